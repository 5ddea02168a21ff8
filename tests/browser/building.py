"""From an exported block model to a saved complex, through the forms alone."""

import itertools
import math
import random

from playwright.sync_api import expect

from tests.browser.steps import button, file, link, open_tab, region


def vendor_csv():
    """As Datamine exports it: its own names, densities for tonnes, and four simulations of two grades."""
    rng = random.Random(3)
    grades = [f"{metal}_{number}" for metal in ("CU", "AU") for number in range(1, 5)]
    rows = [",".join(["XC", "YC", "ZC", "XINC", "YINC", "ZINC", "DENSITY", "ROCKTYPE", *grades])]
    for i, j, k in itertools.product(range(9), range(9), range(4)):
        rich = 0.04 + 1.1 * math.exp(-((i - 4) ** 2 + (j - 4) ** 2) / 7)
        values = [round(rich * share * rng.uniform(0.6, 1.4), 3) for share in [1] * 4 + [0.4] * 4]
        place = [512_350 + 20 * i, 7_456_190 + 20 * j, 1185 + 10 * k, 20, 20, 10]
        rows.append(",".join(map(str, [*place, 2.7, "OXIDE" if k == 3 else "FRESH", *values])))
    return "\n".join(rows) + "\n"


def import_model(page, *files):
    page.goto("/#/block-models")
    page.get_by_label("Choose a block model").set_input_files(list(files))
    if len(files) > 1:
        button(page, "Import as one model").click()
    page.wait_for_url("**/#/block-models/*")


def start_from(page, template):
    link(page, "Build a complex").click()
    button(page, f"Start from {template}").click()
    expect(region(page, "Checks")).to_contain_text("No problems")


def box(scope, label):
    return scope.get_by_label(label, exact=True)


def answer(page, opener, verb, name=None):
    """Presses a button, and answers its question."""
    button(page, opener).click()
    dialog = page.get_by_role("dialog")
    if name:
        box(dialog, "Name").fill(name)
    button(dialog, verb).click()
    expect(dialog).to_have_count(0)


def mark_all_as_checked(page):
    button(page, "Mark all as checked").click()
    expect(region(page, "Assumptions")).to_have_count(0)


def save(page):
    page.get_by_role("button", name="Save").click()
    expect(link(page, "New run")).to_be_visible()


def saved_text(page):
    return page.request.get(link(page, "The definition").get_attribute("href")).text()


def build_from_csv(page, name="North pit"):
    """Ends on the complex's page. The mine `pit` sends cu and au to `mill` and `waste_dump`."""
    import_model(page, file("north.csv", vendor_csv()))
    start_from(page, "Mill and dump")
    box(page, "Name of the complex").fill(name)
    box(page, "Periods").fill("3")
    mark_all_as_checked(page)
    save(page)


def edit_price(page, price):
    """From a complex's page to that of its next version."""
    link(page, "Edit").click()
    open_tab(page, "Prices")
    box(page, "cu_price").fill(price)
    save(page)
