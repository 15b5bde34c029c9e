from urllib.parse import urlsplit

from playwright.sync_api import expect
from support import FIRST, grade, hand_in, sheet, solved


def test_a_mark_given_in_the_formgrader_reaches_the_sheet(page, serve, new_class, tmp_path):
    answer = "They buy three days. <img src=x onerror='document.title=\"ran\"'>"
    roster = tmp_path / "roster.csv"
    roster.write_text("id,name\ns1,<b>Åse</b>\n", "utf-8")
    assert (
        grade(hand_in(tmp_path / "in", {"s1": solved(advice=answer)}), new_class, roster=roster)[0]["s1"]["score"] == ""
    )

    address = serve("formgrader", new_class)
    hosts = set()
    page.on("request", lambda request: hosts.add(urlsplit(request.url).netloc))
    page.goto(address)
    expect(page.get_by_role("link", name=FIRST)).to_be_visible()
    server = f"http://{urlsplit(address).netloc}"
    [entry] = page.request.get(
        f"{server}/formgrader/api/submitted_notebooks/{FIRST}/{FIRST}?{urlsplit(address).query}"
    ).json()
    page.goto(f"{server}/formgrader/submissions/{entry['id']}/")
    expect(page.get_by_text("They buy three days. < img")).to_be_visible()
    assert page.title() != "ran" and page.locator("b", has_text="Åse").count() == 0
    page.wait_for_function("window.formgrader?.loaded && formgrader.grades.loaded")
    with page.expect_response(lambda response: response.request.method == "PUT"):
        page.locator("input#advice").fill("0.5")
        page.keyboard.press("Tab")
    assert page.locator("math").count() and hosts - {""} == {urlsplit(address).netloc}
    serve.stop()

    [row] = sheet(new_class / "grades.csv")
    assert (row["status"], row["score"]) == ("graded", "3.5")
