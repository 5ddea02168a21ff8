"""Importing block models, and building complexes in the forms."""

import json
import re

from playwright.sync_api import expect

from lodeplan.editor.writing import tree_of
from tests.browser.building import answer, box, import_model, save, saved_text, start_from, vendor_csv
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
    page.evaluate("() => { performance.now = () => 0; }")  # or a slow check is not repeated unasked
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
    expect(target).to_contain_text("Needs a cost for each unit over")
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


def test_a_slow_answer_loses_neither_the_caret_nor_a_chosen_file(page):
    import_model(page, file("pit.csv", vendor_csv()))
    start_from(page, "Mill and dump")
    box(page, "Name of the complex").fill("North pit")
    expect(region(page, "Checks")).to_contain_text("The files are read")
    page.evaluate("""() => {
        const [buttons, name] = [document.querySelectorAll("button"), document.activeElement];
        [...buttons].find((each) => each.textContent === "Mark all as checked").click();
        name.setSelectionRange(0, 5);
    }""")
    expect(region(page, "Assumptions")).to_have_count(0)
    page.keyboard.type("South")
    expect(box(page, "Name of the complex")).to_have_value("South pit")

    open_tab(page, "Mines")
    page.get_by_text("Precedence and an existing schedule").click()
    page.evaluate("""() => {
        const read = Blob.prototype.arrayBuffer;
        const saved = new Promise((resolve) => addEventListener("click", () => setTimeout(resolve, 1000)));
        Blob.prototype.arrayBuffer = function () { return saved.then(() => read.call(this)); };
    }""")
    page.get_by_label("Choose a precedence file").set_input_files(file("order.csv", "block,needs\n1,2\n"))
    save(page)
    assert tree_of(saved_text(page))["mines"]["pit"]["precedence"] == "order.csv"


def test_edits_change_only_what_they_say(page, project, refusals):
    refusals += ["409", "ERR_FAILED"]

    def store(name, text, **corrections):
        parts = {"file": file(name, text), "corrections": json.dumps(corrections)}
        return page.request.post(f"/api/v1/block-models?project={project}", multipart=parts).json()["id"]

    store("pit.csv", vendor_csv().replace("AU_", "GOLD_"), units={"gold": "oz/t"})
    page.goto(f"/#/block-models/{store('pit.csv', vendor_csv(), units={'au': 'ppm'})}")
    start_from(page, "Concentrate chain")
    box(page, "Periods").fill("2")
    expect(region(page, "Assumptions")).not_to_contain_text("Taylor")
    open_tab(page, "Mines")
    page.get_by_text("Precedence and an existing schedule").click()
    page.get_by_label("Choose a precedence file").set_input_files(file("order.csv", "block,needs\n1,2\n"))
    expect(box(page, "Precedence file")).to_have_value("order.csv")
    save(page)
    home = page.url

    link(page, "Edit").click()
    open_tab(page, "Mines")
    answer(page, "Add a mine", "Add", "east")
    expect(box(page, "File").locator("option").last).to_contain_text("pit.csv (2nd newest")
    box(page, "File").select_option(index=2)
    for material in ("FRESH", "OXIDE"):
        page.get_by_role("group", name=material, exact=True).get_by_label("mill").check()
    page.get_by_text("Attributes and units", exact=True).click()
    box(page, "Column of au").fill("gold")
    expect(box(page, "Unit of au")).to_have_value("oz/t")
    page.get_by_label("Choose a precedence file").set_input_files(file("order.csv", "block,needs\n3,4\n"))
    expect(box(page, "Precedence file")).to_have_value("order (2).csv")
    page.route("**/drafts/review*", lambda route: route.abort())
    button(page, "Remove east").click()
    button(page.get_by_role("dialog"), "Remove").click()
    expect(page.get_by_role("dialog")).to_contain_text("did not answer")
    page.unroute("**/drafts/review*")
    button(page, "Go back").click()

    open_tab(page, "Plants")
    rest = page.get_by_role("group", name="concentrate", exact=True).get_by_label("Takes all that is left")
    rest.click()
    expect(box(page, "Recovery of cu")).to_have_count(0)
    rest.click()
    expect(box(page, "Recovery of cu")).to_have_value("cu_recovered")
    open_tab(page, "Curves")
    expect(box(page, "cu_recovery")).to_have_accessible_description(re.compile("x is cu_grade in %"))
    box(page, "cu_recovery").fill("grade,recovery\n0,0\n0.5,0.85\n")
    open_tab(page, "Prices")
    expect(box(page, "au_price")).to_have_accessible_description("In $/g of au.")
    box(page, "cu_price").fill("9500")

    versions = f"/api/v1/complexes/{home[-32:]}/versions"
    theirs = page.request.get(f"{versions}/1/definition").text().replace("au_price: 60", "au_price: 70")
    page.request.post(versions, multipart={"definition": theirs})
    page.goto(home)
    link(page, "Go on editing").click()
    button(page, "Save a new version").click()
    expect(page.get_by_role("alert")).to_contain_text("version 2 is newer")
    check_page(page, "edit-newer-version")
    button(page, "Merge").click()
    expect(region(page, "Checks")).to_contain_text("Version 2 is merged")
    save(page)
    expect(region(page, "Changes from version 2")).to_contain_text("9500")
    expect(region(page, "Prices and parameters")).to_contain_text("9,500")
    expect(region(page, "Warnings")).not_to_contain_text("sells for")
    check_page(page, "complex-changes")

    tree = tree_of(saved_text(page))
    assert (tree["parameters"]["au_price"], tree["mines"]["east"]["units"]) == ("70", {"au": "oz/t"})
    assert tree["curves"]["cu_recovery"] == [["0", "0"], ["0.5", "0.85"]]
    orders = [mine["precedence"] for mine in tree["mines"].values()]
    assert [page.request.get(f"{versions}/3/files/{name}").text()[-4:] for name in orders] == [
        "1,2\n",
        "3,4\n",
    ]
