"""What the content security policy must allow, and what it must not. A breach is a console error."""

from playwright.sync_api import expect

# Saves a picture, and counts its red pixels.
DRAW = """async () => {
  const script = Object.assign(document.createElement("script"), { src: "static/vendor/plotly.min.js" });
  await new Promise((loaded) => document.head.appendChild(script).addEventListener("load", loaded));
  const plot = document.body.appendChild(document.createElement("div"));
  const corners = { x: [0, 1, 0, 0], y: [0, 0, 1, 0], z: [0, 0, 0, 1] };
  const faces = { i: [0, 0, 0, 1], j: [1, 1, 2, 2], k: [2, 3, 3, 3] };
  const layout = { width: 300, height: 300, title: { text: "<b>Pit</b>" } };
  await Plotly.newPlot(plot, [{ type: "mesh3d", color: "red", ...corners, ...faces }], layout);
  const image = Object.assign(new Image(), { src: await Plotly.toImage(plot) });
  await image.decode();
  const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
  canvas.drawImage(image, 0, 0);
  const { data } = canvas.getImageData(0, 0, image.width, image.height);
  await Plotly.downloadImage(plot, { format: "png" });
  return data.filter((red, at) => at % 4 === 0 && red > 150 && data[at + 1] < 80).length;
}"""
INJECT = """() => new Promise((refused) => {
  document.addEventListener("securitypolicyviolation", (event) => refused(event.effectiveDirective));
  window.ran = () => refused("it ran");
  document.body.append(Object.assign(document.createElement("script"), { textContent: "ran()" }));
})"""


def test_webgl_pictures_and_the_api_page_work_and_inline_scripts_do_not(page):
    with page.expect_download() as started:
        assert page.evaluate(DRAW) > 100
    assert started.value.path().read_bytes().startswith(b"\x89PNG")
    page.goto("/docs")
    expect(page.get_by_text("Submit Run", exact=True)).to_be_visible()

    unwatched = page.context.new_page()
    unwatched.goto("/")
    assert unwatched.evaluate(INJECT) == "script-src-elem"
