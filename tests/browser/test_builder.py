"""Importing block models, and building complexes in the forms."""

from playwright.sync_api import expect

from lodeplan.editor.writing import tree_of
from tests.browser.building import answer, box, import_model, save, start_from, vendor_csv
from tests.browser.steps import (
    HOSTILE,
    button,
    check_page,
    drawn_chart,
    file,
    link,
    open_tab,
    region,
)

PRICES = "period,cu_price_1,cu_price_2\n1,8000,9000\n2,7000,9500\n3,7500,9900\n"


def saved_text(page):
    return page.request.get(link(page, "The definition").get_attribute("href")).text()


def test_an_ambiguous_model_in_two_files_is_answered_and_drawn(page, refusals):
    refusals.append("422")
    sent = []
    page.on("request", lambda request: sent.append(request.url) if request.method == "POST" else None)
    rows = "".join(f"{i};{j};{k};2,700;{i + 1};1\n" for i in range(3) for j in range(2) for k in range(2))
    text = f"i;j;k;SG;cu;{HOSTILE}\n{rows}"
    other = text.replace(";3;1", ";4;1").replace("\n", ";rock\n")
    import_model(page, file("sim_1.csv", text), file("sim_2.csv", other))
    expect(page.get_by_role("alert")).to_contain_text("differ in material")
    check_page(page, "model-unread")

    box(page, "Material").fill("none")
    page.reload()
    button(page, "Apply and read again").click()
    expect(region(page, "Warnings")).to_contain_text("Give “Block size”")
    box(page, "Decimal mark").select_option(",")
    for axis, length in zip("xyz", ("10", "ten", "5"), strict=True):
        box(page, f"Block size, {axis}").fill(length)
    button(page, "Apply and read again").click()
    expect(page.locator("[data-place=block_size] .problem")).to_contain_text("'ten' is not a number")
    box(page, "Block size, y").fill("10")
    box(page, "Unit of cu").select_option("%")
    check_page(page, "model-corrections")
    button(page, "Apply and read again").click()
    expect(region(page, "What was understood")).to_contain_text("16,200 t")  # 12 x 500 m3 x 2.7
    expect(region(page, "Columns")).to_contain_text(HOSTILE)
    expect(region(page, "Attributes").first).to_contain_text("351 t")  # 16,200 t at 2.167 %
    check_page(page, "model-contents")
    assert len(sent) == 1

    open_tab(page, "Charts")
    box(page, "Attribute").select_option("cu")
    for name in ("histogram", "grade-tonnage", "bench-plan"):
        expect(drawn_chart(page, name)).to_contain_text("cu (%)")
    check_page(page, "model-charts")
    link(page.get_by_role("main"), "Block models").click()
    expect(link(page, "sim_1 and 1 more.zip")).to_be_visible()
    check_page(page, "models")


def test_the_forms_alone_make_a_complex(page):
    import_model(page, file(f"{HOSTILE}.csv", vendor_csv()))
    link(page, "Build a complex").click()
    expect(region(page, "Template")).to_be_visible()
    check_page(page, "templates")
    page.go_back()
    start_from(page, "Mill, leach and stockpile")
    expect(region(page, "Assumptions")).to_contain_text("cu is in %")
    box(page, "Periods").fill("3")
    check_page(page, "edit-economics")

    open_tab(page, "Prices")
    button(page, "From a file: cu_price").click()
    page.get_by_label("Choose the file of cu_price").set_input_files(file("prices.csv", PRICES))
    expect(box(page, "File")).to_have_value("prices.csv")
    box(page, "au_price").fill("55; 60")
    page.reload()  # before the edit has gone to the server
    expect(box(page, "au_price")).to_have_value("55; 60")
    check_page(page, "edit-prices")

    page.get_by_role("link", name="heap_leach: destination").click()
    answer(page, "Rename heap_leach", "Rename", HOSTILE)
    expect(page.get_by_role("link", name="pit: mine")).to_have_accessible_name(
        f"pit: mine, sends to mill, {HOSTILE}, low_grade, waste_dump"
    )
    answer(page, "Add a cash line", "Add", "acid")
    expect(box(page, "acid")).to_be_focused()
    page.keyboard.type("-0.5 * ton")
    expect(region(page, "Cash").locator(".problem")).to_contain_text("did you mean 'tonnes'?")
    expect(box(page, "acid")).to_be_in_viewport()
    check_page(page, "edit-formula")
    page.keyboard.press("Enter")
    expect(box(page, "acid")).to_have_value("-0.5 * tonnes")

    button(page, "Add a target").click()
    box(page, "Quantity").select_option("cu_mass")
    button(page.get_by_role("dialog"), "Add").click()
    target = page.get_by_role("group", name="cu_mass", exact=True)
    box(target, "At most (t)").fill("1,000,000")
    expect(target).to_contain_text("eeds 'over'")
    button(target, "Suggest costs").click()
    expect(target).to_contain_text("Paying feed earns")
    expect(region(page, "Checks")).to_contain_text("No problems")

    open_tab(page, "Mines")
    answer(page, "Add a mine", "Add", "east")
    box(page, "File").select_option(label=f"{HOSTILE}.csv")
    expect(page.get_by_role("group", name="FRESH", exact=True)).to_contain_text("Is required")
    answer(page, "Remove east", "Remove")
    page.get_by_role("group", name="OXIDE", exact=True).get_by_label("low_grade").uncheck()
    box(page, "Sinking rate").fill("2")
    box(page, "Slope (degrees)").fill("")
    expect(region(page, "Checks")).to_contain_text("243 of its 324 blocks lie under others")
    check_page(page, "edit-doubts")
    box(page, "Slope (degrees)").fill("0: 45; 90: 40")
    check_page(page, "edit-mines")
    save(page)
    expect(region(page, "Warnings")).to_contain_text("Assumed, and not checked yet: cu is in %")
    check_page(page, "complex")

    tree = tree_of(saved_text(page))
    pit, leach = tree["mines"]["pit"], tree["destinations"][HOSTILE]
    assert tree["parameters"]["au_price"] == ["55", "60"]
    assert pit["materials"]["OXIDE"]["to"] == ["mill", HOSTILE, "waste_dump"]
    assert (pit["slope"], pit["sinking_rate"]) == ({"angle": {"0": "45", "90": "40"}}, "2")
    assert leach["targets"]["cu_mass"]["max"] == "1000000"
    assert float(leach["targets"]["cu_mass"]["over"]) > 1000
    expect(region(page, "Files")).to_contain_text("prices.csv")


def test_the_forms_and_the_yaml_edit_one_text(page):
    id = page.request.post("/api/v1/examples/value-chain", timeout=0).json()["id"]
    page.goto(f"/#/complexes/{id}")
    before = saved_text(page)
    link(page, "Edit").click()
    open_tab(page, "YAML")
    box(page, "The definition").fill(before.replace("periods: 8", "periods: [8"))
    open_tab(page, "Plants")
    link(page, "Mend the YAML").click()
    expect(region(page, "Checks")).to_contain_text("not valid YAML")
    check_page(page, "edit-yaml")
    box(page, "The definition").fill(before.replace("periods: 8", "periods: 7"))

    for tab in ("Curves", "Stockpiles", "Plants"):
        open_tab(page, tab)
        check_page(page, f"edit-{tab.lower()}")
    for product in ("concentrate", "tailings"):
        button(page, f"Move to the end: {product}").click()
        expect(region(page, "Products").locator("h3").last).to_have_text(product)
    expect(region(page, "Checks")).to_contain_text("shares of the feed's mass")  # the comment that went
    open_tab(page, "YAML")
    box(page, "The definition").fill(before.replace("periods: 8", "periods: 7"))
    page.get_by_role("link", name="smelter: destination").click()
    answer(page, "Rename smelter", "Rename", "furnace")
    page.goto(f"/#/complexes/{id}")
    link(page, "Go on editing").click()
    save(page)
    after = before.replace("periods: 8", "periods: 7").replace("[smelter", "[furnace")
    assert saved_text(page) == after.replace("  smelter:", "  furnace:").replace("smelter.cu", "furnace.cu")
    expect(region(page, "Versions").locator("tbody tr")).to_have_count(2)


def test_two_tabs_keep_each_others_edits(page):
    id = page.request.post("/api/v1/examples/nickel", timeout=0).json()["id"]
    page.goto(f"/#/complexes/{id}/edit?tab=site")
    expect(region(page, "Checks")).to_contain_text("No problems")
    check_page(page, "edit-site")
    open_tab(page, "Economics")
    page.evaluate("addEventListener('storage', () => { window.told = true; })")
    with page.context.new_page() as other:
        other.goto(page.url)
        box(other, "Periods").fill("3")
        page.wait_for_function("() => window.told")
    page.evaluate("dispatchEvent(new Event('focus'))")  # headless pages never lose it
    expect(box(page, "Periods")).to_have_value("3")
