"""From upload to download with no flags typed, and the same results as the command's."""

import zipfile
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

from pricefall.cli._app import app

HOSTILE = "<img src=x onerror=alert(1)>"
FORM = f"""Timestamp,Student name,Email address,1st choice,2nd choice,3rd choice
2026-09-01 10:00,S1,s1@example.org,Robots,Weather,Maps
2026-09-01 10:05,S2,s2@example.org,Robots,Maps,Music
2026-09-01 11:00,{HOSTILE},s3@example.org,Robots,Weather,Music
2026-09-02 09:00,S4,s4@example.org,Weather,Robots,Maps
2026-09-02 09:30,S5,s5@example.org,Robots,Music,Maps
2026-09-02 12:00,S6,s6@example.org,Maps,Robots,Weather
2026-09-03 08:00,S6,s6@example.org,Weather,Robots,Maps
"""
PROJECTS = "Project,Places,Supervisor\nRobots,2,T1\nWeather,2,T1\nMaps,2,T2\nMusic,2,T2\n"
CAPS = "Supervisor,Cap\nT1,2\nT2,4\n"
QUOTES = (Path(__file__).parents[2] / "examples" / "tender.csv").read_text()


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def upload(page, name, text):
    Path(name).write_text(text)
    page.locator("input[type=file]").set_input_files(name)


def solved(page, number=1):
    page.get_by_role("button", name="Solve", exact=True).click()
    expect(page.get_by_text(f"Run {number} of")).to_be_visible()


def downloaded(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).click()
    started.value.save_as(path := Path(started.value.suggested_filename))
    return path


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def by_command(line):
    done = CliRunner().invoke(app, [*line.split(), "--share", "command.xlsx"])
    assert done.exit_code == 0, done.output
    return sheets("command.xlsx")


def assert_repeated(page, command, flags):
    """By the problem file exactly, and by flags but for the note on how the files were read."""
    found = sheets(downloaded(page, "Workbook"))
    assert found == by_command(f"{command} {downloaded(page, 'Problem file')}")
    assert found | {"Record": None} == by_command(f"{command} {flags}") | {"Record": None}
    return found


def test_a_forms_export_with_supervisors_caps(page, server):
    upload(page, "form.csv", FORM)
    expect(page.get_by_role("button", name="Yes, this is right")).to_be_disabled()
    press(page, "Count the last row")
    expect(page.locator("thead .role").nth(1)).to_have_text("Names the student")
    press(page, "Yes, this is right")
    expect(page.locator(".rules > li")).to_have_count(2)
    for name, text in ("projects.csv", PROJECTS), ("caps.csv", CAPS):
        upload(page, name, text)
        expect(page.get_by_label(f"Remove {name}")).to_be_visible()
    press(page, "Add a rule")
    press(page, "has at most")
    page.get_by_label("in all. (gap 1)").select_option(label="Supervisor (in projects.csv)")
    page.get_by_label("(gap 2), from").select_option(label="the number in Cap (in caps.csv)")
    page.get_by_label("with the seed").first.fill("2027")
    solved(page)
    flags = "form.csv --duplicates last --supply projects.csv --details caps.csv"
    found = assert_repeated(page, "assign", f"{flags} --group-max Supervisor=Cap --seed 2027")
    assert found["Loads"][1] == ("Supervisor", "T1", 2, None, 2)
    assert found["Letters"][3][:3] == (HOSTILE, "2026-09-01 11:00", "s3@example.org")

    press(page, "By project")
    press(page, "Robots")
    expect(page.locator("dialog .story")).to_contain_text('Project "Robots" goes to')

    server.kill()
    server.start()
    page.reload()
    press(page, HOSTILE)
    expect(page.locator("dialog .story")).to_contain_text(f'Student "{HOSTILE}" gets')
    expect(page.locator("main img, dialog img")).to_have_count(0)
    press(page, "Forbid")
    expect(page.locator(".runs tbody tr").first).to_contain_text(f"Added: {HOSTILE} must not get")
    expect(page.locator(".lists tbody")).to_contain_text(HOSTILE)


def test_a_tender_whose_rules_first_clash(page):
    page.get_by_label("Award a tender").check()
    upload(page, "quotes.csv", QUOTES)
    press(page, "Yes, this is right")
    page.get_by_label("The most jobs").first.fill("2")
    for rule, amount in ("rather than pay", "4500"), ("% of the money", "50"), ("must get at", "2"):
        press(page, "Add a rule")
        press(page, rule)
        page.get_by_label(rule).first.fill(amount)
    page.get_by_role("button", name="Solve", exact=True).click()
    expect(page.locator("dialog")).to_contain_text("minimums cannot be met")
    page.keyboard.press("Escape")
    press(page, "Remove: Each contractor must get")
    solved(page)
    found = assert_repeated(page, "assign", "quotes.csv --quota 2 --limit 4500 --max-share 50%")
    assert ("Total cost", 9650) in found["Summary"]


def test_a_rent_from_pasted_cells_by_keyboard_on_a_phone(page):
    def tab_to(text):
        expect(page.get_by_text(text).first).to_be_visible()
        for _ in range(30):
            page.keyboard.press("Tab")
            if page.evaluate("() => document.activeElement.textContent") == text:
                return page.keyboard.press("Enter")
        pytest.fail(f"the Tab key never reaches {text}")

    page.set_viewport_size({"width": 360, "height": 700})
    expect(page.locator("h1")).to_be_focused()
    for key in "Tab", "ArrowUp":
        page.keyboard.press(key)
    cells = "Who\tAttic\tCellar\tAge\nA\t700\t300\t31\nB\t550\t450\t28\n"
    page.get_by_label("paste them here").fill(cells)
    tab_to("Use these cells")
    page.get_by_label("Column 1").focus()
    for key in "ArrowRight", "ArrowRight", "ArrowRight", "Enter":
        page.keyboard.press(key)
    tab_to("Is not used, but is carried along")
    expect(page.get_by_text("2 people and 2 rooms")).to_be_visible()
    assert page.evaluate("() => document.documentElement.scrollWidth") <= 360
    tab_to("Yes, this is right")
    page.get_by_label("The rent is").first.fill("900")
    tab_to("Solve")
    zipfile.ZipFile(downloaded(page, "Problem file with its data")).extractall()
    assert page.evaluate("() => document.documentElement.scrollWidth") <= 360
    found = assert_repeated(page, "rent", "pasted.tsv --ignore-column Age --rent 900")
    assert [row[:4] for row in found["By person"][1:]] == [
        ("A", "31", "Attic", 575),
        ("B", "28", "Cellar", 325),
    ]


def test_words_in_place_of_scores_are_asked_about(page):
    upload(
        page,
        "bids.csv",
        "reviewer,paper,bid\nR1,P1,keen\nR1,P2,meh\nR2,P1,clash\nR2,P2,1\nR3,P1,2\n",
    )
    for word, score in ("keen", "3"), ("meh", "0"):
        page.get_by_label(word).fill(score)
    press(page, "Use these scores")
    expect(page.get_by_text("3 reviewers and 2 papers")).to_be_visible()
    press(page, "Yes, this is right")
    solved(page)
    expect(page.locator(".figures div").last).to_have_text("Total score4")
