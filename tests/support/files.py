"""Writing a test's input files."""


def write_files(folder, files):
    """`files` has text or bytes by name; one that is None is not written. Returns the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        if content is not None:
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def write_file(folder, name, content):
    """Returns its path."""
    return write_files(folder, {name: content}) / name
