from urllib.parse import urlsplit

from lab_page import answer, cell_with, open_notebook, run_all
from playwright.sync_api import expect

RATES = """def sir_rates(t, y, beta, gamma):
    S, I, R = y
    new = beta * S * I{}
    return [-new, new - gamma * I, gamma * I]"""


def test_a_student_works_lesson_01(page, serve, tmp_path):
    address = serve("start", tmp_path / "my lessons")
    server = urlsplit(address)
    assert server.path == "/lab/tree/00-start-here/00-start-here.ipynb"
    assert page.request.get(f"http://{server.netloc}/api/contents").status == 403
    hosts = set()
    page.on("request", lambda request: hosts.add(urlsplit(request.url).netloc))

    open_notebook(page, address, "01-sir")
    run_all(page)
    expect(page.get_by_text("0 of 12 points from the checks")).to_be_attached()

    feedback = answer(page, 2, "sir_rates", RATES.format(""))
    expect(feedback).to_contain_text("Your infection flow is N times too large")
    expect(feedback.get_by_text("Hint 2")).to_be_hidden()
    feedback.get_by_text("Hint 1").click()
    expect(feedback.get_by_text("Hint 2")).to_be_visible()
    expect(answer(page, 2, "sir_rates", RATES.format(" / (S + I + R)"))).to_contain_text("✓ Exercise 2: right")

    widget = cell_with(page, "explore(sir")
    picture = widget.locator("img")
    expect(widget).to_contain_text("Peak of I: 259")
    before = picture.screenshot()
    widget.locator(".noUi-base").first.click()
    expect(widget).not_to_contain_text("Peak of I: 259")
    assert picture.screenshot() != before
    assert hosts - {""} == {server.netloc}
