def build_dashboard(folder):
    return folder
