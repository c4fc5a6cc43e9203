"""Reading the dashboard in a browser."""


def opened(page, folder, view="", title="All"):
    """Opens the page with that title of a results folder's dashboard. `view` is like `scenario=line&map=difference`."""
    page.goto(f"{(folder / 'dashboard.html').as_uri()}#page={title}&{view}")
    return drawn(page)


def drawn(page):
    page.wait_for_selector("body[data-ready]")
    return page


def choose(page, key, value):
    page.select_option(f"#pick-{key}", value)
    drawn(page)


def turn_to(page, title):
    page.locator("nav").get_by_text(title, exact=True).click()
    page.wait_for_selector(f'body[data-ready] [data-section="{title}"]')


def card(page, title):
    return page.locator(f'[data-card="{title}"]')


def traces(page, title):
    return card(page, title).locator(".plot").evaluate("plot => plot.data")


def tiles(page):
    return [tile.splitlines() for tile in page.locator(".figure").all_inner_texts()]


def table(page, title):
    return [row.locator("th, td").all_inner_texts() for row in card(page, title).locator("tr").all()]
