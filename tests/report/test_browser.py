"""The page as a reader uses it, in a headless Chromium that can reach no network."""

import csv
import io
import re
import shutil
import xml.etree.ElementTree as ET
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

import rirt

api = pytest.importorskip("playwright.sync_api")
expect = api.expect

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-domain-reliability", "--no-pings", "--disable-gpu"),
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
DESKTOP, PHONE = 1200, 360
PATIENCE = 30_000  # in milliseconds, for a busy machine
MARKUP = [
    '<img src=x onerror="window.ran=1">',
    "</script><script>window.ran=1</script><!--",
    '"><b id=bold>{{ 7 * 7 }}</b> &amp; $$x^2$$',
    "=1+1;@SUM(A1)",
]
FEINGOLD = 49309


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        pytest.skip("no Chromium is installed; on Debian, apt-get install chromium")
    expect.set_options(timeout=PATIENCE)
    with api.sync_playwright() as driver:
        yield (started := driver.chromium.launch(executable_path=program, args=QUIET))
        started.close()


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    return lambda data, **options: rirt.report(
        data, tmp_path_factory.mktemp("report") / "page.html", threads=1, **options
    )


@pytest.fixture(scope="module")
def senate_boot(senate_fit):
    return rirt.bootstrap(senate_fit, 6, seed=0, threads=1)


@pytest.fixture(scope="module")
def senate_page(write, senate_boot):
    return write(senate_boot)


@contextmanager
def opened(browser, file, view="", width=DESKTOP, **options):
    """The page, which must meanwhile report no error and ask for nothing but itself."""
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True, **options)
    page.set_default_timeout(PATIENCE)
    faults, address = [], file.as_uri()
    page.on("console", lambda said: said.type in ("error", "warning") and faults.append(said.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda sent: sent.url.startswith(address) or faults.append(sent.url))
    page.goto(address + view)
    try:
        yield page
        if options.get("java_script_enabled", True):
            drawn(page)
    finally:
        page.close()
    assert faults == []


def drawn(page):
    expect(page.locator('.chart[aria-busy="true"]')).to_have_count(0)


def close(page):
    """The panel closes a moment later, and until then it would take the keys."""
    page.keyboard.press("Escape")
    expect(page.get_by_role("dialog")).to_have_count(0)


def find(page, words):
    page.get_by_role("combobox", name="Search").fill(words)
    page.keyboard.press("Enter")
    expect(panel := page.get_by_role("dialog")).to_be_visible()
    return panel


def cells(table):
    return [row.split("\t") for row in table.locator("tbody tr").all_inner_texts()]


def saved(page, table):
    with page.expect_download() as download:
        table.get_by_role("button", name="Save as CSV").click()
    content = download.value.path().read_bytes()
    assert content.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def minus(number):
    return f"{number:.2f}".replace("-", "−")


def assert_fits(page):
    """Nothing reaches past the screen's edge, nor out of its chart."""
    drawn(page)
    wide = "e => e.scrollWidth > e.clientWidth + 1"
    parts = "html, dialog[open], .table-scroll, .chart, .facts div"
    assert (
        page.locator(parts).evaluate_all(f"all => all.filter({wide}).map(e => e.innerText)") == []
    )


def test_a_search_leads_to_a_member_and_on_to_a_roll_call(
    browser, senate_page, senate_boot, senate
):
    row = senate_boot.rirt.ranking().loc[FEINGOLD]
    flags = senate_boot.rirt.protests().query("legislator == @FEINGOLD")
    flags = flags.sort_values(["date", "rollcall"], ascending=False)
    with opened(browser, senate_page) as page:
        page.get_by_role("combobox", name="Search").fill("zzzz")
        expect(page.get_by_role("listbox")).to_contain_text("Nothing matches. A vote")
        panel = find(page, "fiengold")
        expect(panel.get_by_role("heading", level=2)).to_have_text("Feingold")
        facts = panel.locator(".facts")
        expect(facts).to_contain_text(f"Position{minus(row.theta)}")
        expect(facts).to_contain_text(f"{minus(row.theta_lower)} to {minus(row.theta_upper)}")
        expect(facts).to_contain_text(f"Rank{row['rank']:.0f}")
        listed = saved(page, surprises := panel.locator(".table").first)
        surprises.get_by_role("button", name="Show all").click()
        assert [(int(one["rollcall"]), one["date"], one["vote"]) for one in listed] == [
            (one.rollcall, f"{one.date:%Y-%m-%d}", one.vote) for one in flags.itertuples()
        ]
        first = flags.iloc[0]
        date, subject, *_ = cells(panel)[0]
        assert date.split() == [str(first.date.day), *f"{first.date:%b %Y}".split()]
        assert first.description[:40] in subject

        panel.locator("tbody a").first.click()
        expect(panel).to_contain_text("Who voted how")
        assert page.url.endswith(f"#rollcall={first.rollcall}")
        truth = senate.vote.sel(rollcall=first.rollcall).to_series()
        expect(facts).to_contain_text(f"Yea{(truth == 1).sum()}Nay{(truth == -1).sum()}")
        votes = saved(page, panel.locator(".table").last)
        words = truth.map({1: "yea", -1: "nay", 0: "no vote"})
        assert {int(one["legislator"]): one["vote"] for one in votes} == words.to_dict()
        flagged = senate_boot.protest.sel(rollcall=first.rollcall).to_series()
        assert {int(v["legislator"]) for v in votes if v["flagged"] == "1"} == {
            *flagged.index[flagged]
        }
        page.go_back()
        expect(panel.get_by_role("heading", level=2)).to_have_text("Feingold")


def test_the_switch_moves_the_marks_and_a_mark_can_be_clicked(browser, senate_page, senate_plain):
    plain = senate_plain.rirt.ranking()
    with opened(browser, senate_page) as page:
        chart = page.locator('[data-part="chamber"] .chart')
        drawn(page)
        before = chart.screenshot()
        page.get_by_role("radio", name="Standard model").check()
        expect(chart).to_have_attribute("aria-label", re.compile("standard model"))
        drawn(page)
        assert page.url.endswith("#model=plain")
        assert chart.screenshot() != before
        chart.press("End")
        expect(chart.get_by_role("status")).to_contain_text(minus(plain.theta.iloc[-1]))
        # The mark is drawn where the page takes it to be.
        ring = chart.locator(".chart-focus").bounding_box()
        x, y = ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2
        spot = page.screenshot(clip={"x": x, "y": y, "width": 1, "height": 1})
        red, green, blue = pytest.importorskip("matplotlib.image").imread(io.BytesIO(spot))[
            0, 0, :3
        ]
        assert red > 2 * max(green, blue)
        scrolled = page.evaluate("scrollY")
        page.mouse.click(x, y)
        expect(page.locator("#panel-title")).to_have_text(plain.name.iloc[-1], ignore_case=True)
        address = page.url
        page.get_by_role("button", name="Close").click()
        expect(page.get_by_role("dialog")).to_be_hidden()
        assert page.evaluate("scrollY") == scrolled > 0

        page.goto(address)
        page.reload()
        expect(page.locator("#panel-title")).to_have_text(plain.name.iloc[-1], ignore_case=True)
        expect(page.locator('[name="model"][value="plain"]')).to_be_checked()
        page.goto(senate_page.as_uri() + "#legislator=nobody")
        expect(page.locator("#panel-title")).to_have_text("Not found")


def test_a_chart_is_saved_with_its_title_and_source(browser, senate_page, senate_boot):
    def download(kind):
        with page.expect_download() as started:
            part.get_by_role("button", name=f"Save as {kind}").press("Enter")
        return started.value.path()

    with opened(browser, senate_page, width=PHONE) as page:
        part = page.locator('[data-part="chamber"]')
        leftmost = senate_boot.rirt.ranking().name.iloc[0].title()
        expect(part.locator(".unseen")).to_contain_text("101 marks. Across")
        expect(part.locator(".unseen")).to_contain_text(f"It runs from {leftmost}")
        figure = ET.parse(download("SVG")).getroot()
        picture = pytest.importorskip("matplotlib.image").imread(download("PNG"), "png")
    text = " ".join(one.text for one in figure.iterfind(".//{*}text"))
    for words in "position of each member", "109th Senate", "Democrat", leftmost, "The votes:":
        assert words in text
    assert text.endswith(f"Made with rirt {rirt.__version__}.")
    assert picture.shape[:2] == (2 * int(figure.get("height")), 2 * int(figure.get("width")))
    red, _, blue = picture[..., :3].T
    assert np.nonzero(blue > 2 * red)[0].mean() < np.nonzero(red > 2 * blue)[0].mean()


def test_a_keyboard_is_enough(browser, senate_page, senate_boot):
    ranking = senate_boot.rirt.ranking()
    with opened(browser, senate_page) as page:
        keys = page.keyboard

        def tab_to(target):
            target.evaluate("e => { window.target = e }")
            for _ in range(100):
                keys.press("Tab")
                if page.evaluate("document.activeElement === window.target"):
                    return
            pytest.fail(f"Tab never reaches {target}")

        tab_to(search := page.locator("#search"))
        keys.type("nelson")
        keys.press("ArrowDown")
        second = page.locator("#matches").get_by_role("option", selected=True).get_attribute("id")
        assert search.get_attribute("aria-activedescendant") == second == "match-1"
        keys.press("Enter")
        expect(title := page.locator("#panel-title")).to_be_focused()
        expect(title).to_contain_text("Nelson")
        keys.press("Escape")
        expect(search).to_be_focused()

        tab_to(page.get_by_role("radio", name="Robust model"))
        keys.press("ArrowRight")
        expect(page.get_by_role("radio", name="Standard model")).to_be_checked()
        keys.press("ArrowLeft")
        chart = page.locator('[data-part="chamber"] .chart')
        expect(chart).to_have_attribute("aria-label", re.compile("robust model"))
        tab_to(chart)
        for key in "Home", "ArrowRight", "Enter":
            keys.press(key)
        expect(title).to_have_text(ranking.name.iloc[1], ignore_case=True)
        keys.press("Escape")
        expect(chart).to_be_focused()

        table = page.locator('[data-table="Protesters"]')
        tab_to(table.get_by_role("button", name="Member"))
        keys.press("Enter")
        shown = [row[0] for row in cells(table)]
        assert len(shown) > 1
        assert shown == sorted(shown)


def test_tables_sort_filter_and_save(browser, senate_page, senate_boot):
    ranking = senate_boot.rirt.ranking()
    with opened(browser, senate_page, "#section=members") as page:
        table = page.locator('[data-table="Members"]')
        expect(table).to_be_in_viewport()
        for _ in range(2):
            table.get_by_role("button").get_by_text("Position", exact=True).click()
        expect(table.locator('[aria-sort="descending"]')).to_have_text("Position")
        assert [row[1].upper() for row in cells(table)] == ranking.name[::-1][:10].tolist()
        rows = saved(page, table)
        for name in "theta", "theta_lower", "rank", "rank_upper":
            assert np.allclose([float(row[name]) for row in rows], ranking[name][::-1])
        table.get_by_role("button", name="Show all").click()
        assert len(cells(table)) == len(ranking)
        table.get_by_role("searchbox").fill("nelson")
        assert len(saved(page, table)) == ranking.name.str.contains("NELSON").sum() == 2


def test_a_phone_shows_it_all(browser, senate_page):
    with opened(browser, senate_page, width=PHONE, has_touch=True) as page:
        assert_fits(page)
        page.locator("#finding a").first.tap()
        expect(page.get_by_role("dialog")).to_contain_text("Protester")
        assert_fits(page)
        page.locator("#panel tbody a").first.tap()
        expect(page.get_by_role("dialog")).to_contain_text("Who voted how")
        assert_fits(page)


def test_without_scripts_the_words_remain(browser, senate_page):
    with opened(browser, senate_page, java_script_enabled=False) as page:
        for words in "Feingold", "A surprise says nothing of the motive", "The votes:":
            assert words in page.inner_text("main")


def test_markup_stays_text_and_formulas_stay_inert(browser, write):
    votes = rirt.simulate(legislators=40, rollcalls=200, protesters=2, protest_votes=20, seed=1)
    labels = {
        name: (axis, np.resize(np.array(MARKUP, object), votes.sizes[axis]))
        for axis, present in {
            "legislator": ["name", "state"],
            "rollcall": ["description", "bill"],
        }.items()
        for name in present
    }
    ids = [f"{MARKUP[2]}#{n}" for n in range(40)]
    party = np.where(votes.party == "D", MARKUP[0], MARKUP[1])
    votes = votes.assign_coords(**labels, legislator=ids, party=("legislator", party))
    votes = votes.assign_attrs(chamber=MARKUP[1], citation=MARKUP[0])
    with opened(browser, write(votes, title=MARKUP[1]), width=PHONE) as page:
        expect(page.locator("h1")).to_have_text(MARKUP[1])
        expect(page.locator("#credit")).to_contain_text(MARKUP[0])
        rows = saved(page, page.locator('[data-table="Members"]'))
        assert {row["name"] for row in rows} == {*MARKUP[:3], "'=1+1;'@SUM(A1)"}
        assert min(float(row["theta"]) for row in rows) < 0  # a number keeps its minus
        page.locator("#finding a").first.click()
        expect(page.get_by_role("dialog")).to_contain_text("Protester")
        assert page.inner_text("#panel-title") in MARKUP
        said = page.inner_text("body")  # such parties give the scale no political direction
        assert "from the low end" in said
        assert re.findall(r"(?i)(?:from|to) the (?:left|right)|leftmost", said) == []
        page.locator("#panel tbody a").first.click()
        expect(page.get_by_role("dialog")).to_contain_text("Who voted how")
        assert page.inner_text("#panel-title") in MARKUP
        close(page)
        page.locator("#search").fill("img")
        expect(page.locator("#match-0")).to_contain_text(MARKUP[0])
        page.locator(".chart").first.press("Home")
        assert page.locator("img, #bold").count() == 0
        assert page.evaluate("window.ran") is None
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE


def test_two_dimensions_three_answers_and_no_labels(browser, write):
    simulated = rirt.simulate(legislators=60, rollcalls=80, dims=2, abstain=0.2, seed=0)
    codes = simulated.vote.values + 2 * simulated.abstained.values
    fit = rirt.fit(
        rirt.from_matrix(codes, yea=1, nay=-1, abstain=2, missing=0), 2, abstentions="middle"
    )
    member, rollcall = (
        fit.isel(legislator=7),
        fit.isel(rollcall=int(fit.abstained.sum("legislator").argmax("rollcall"))),
    )
    with opened(browser, write(fit)) as page:
        expect(page.locator('[data-part="chamber"]')).to_contain_text("Dimension 2")
        panel = find(page, f"member {member.legislator.item()}")
        expect(panel).to_contain_text(", ".join(map(minus, member.theta.values)))
        close(page)
        find(page, f"roll call {rollcall.rollcall.item()}")
        expect(panel.locator(".facts")).to_contain_text(f"Abstain{rollcall.abstained.sum().item()}")
        votes = saved(page, panel)
        assert {int(one["legislator"]) for one in votes if one["vote"] == "abstain"} == {
            *rollcall.legislator.values[rollcall.abstained.values]
        }


def test_many_parties_and_a_second_position(browser, write, senate_fit):
    parties = [f"Party {letter}" for letter in "ABCDEFGHIJKLMNOPQRST"]
    fit = senate_fit.assign_coords(party=("legislator", np.resize(parties, 101))).copy(deep=True)
    fit.theta_other.loc[FEINGOLD] = fit.original_theta_other.loc[FEINGOLD] = -0.25
    with opened(browser, write(fit)) as page:
        for row in "Party A", "Others":
            expect(page.locator('[data-part="chamber"]')).to_contain_text(row)
        expect(page.locator("#chamber")).to_contain_text("second position for Feingold")
        expect(find(page, "feingold")).to_contain_text("Second position−0.25")


def test_draws_show_rates_and_probabilities(browser, write, senate_fit):
    with pytest.warns(rirt.ConvergenceWarning):
        draws = rirt.sample(senate_fit, 20, 2, warmup=40, seed=0, threads=1)
    rates = draws["posterior"]["protest_rate"].sel(legislator=FEINGOLD).values
    chances = draws["summary"]["protest_probability"].sel(legislator=FEINGOLD).to_series()
    with opened(browser, write(draws), width=PHONE) as page:
        panel = find(page, "feingold")
        low, high = np.quantile(rates, [0.025, 0.975])
        expect(panel).to_contain_text(
            f"Protest rate{rates.mean():.1%}95% posterior interval: {low:.1%} to {high:.1%}"
        )
        rows = saved(page, table := panel.locator(".table").first)
        table.get_by_role("button", name="Show all").click()
        told = {int(row["rollcall"]): float(row["protest_probability"]) for row in rows}
        assert told == pytest.approx(chances[chances > 0.5].to_dict())
        least = min(told, key=told.get)
        row = table.locator("tbody tr", has=page.locator(f'[href="#rollcall={least}"]'))
        expect(row).to_contain_text(f"{told[least]:.0%}")
        assert_fits(page)


def test_an_archive_leads_from_a_path_to_a_congress(browser, write, senate_fit):
    archive = rirt.fit_many({106: rirt.load_example("senate106"), 109: senate_fit}, threads=1)
    linked = rirt.link(archive)
    with opened(browser, write(archive)) as page:
        for part in "paths", "medians", "distance":
            expect(page.locator(f'[data-part="{part}"] .marks').first).to_be_visible()
        distances = [row[-1] for row in cells(page.locator('[data-part="congresses"]'))]
        assert distances == [*map(minus, linked.rirt.pivots().party_distance.values)]
        panel = find(page, "feingold")
        path = linked.theta.sel(legislator=FEINGOLD, dim=1).values
        assert [row[2] for row in cells(panel)] == [*map(minus, path)]
        panel.get_by_role("link", name="Congress 109").click()
        expect(panel).to_contain_text("Against the party81")
        close(page)
        expect(page.locator("h1")).to_have_text("109th Senate")
        page.get_by_role("combobox", name="Congress").select_option("")
        expect(page.locator("h1")).to_have_text("Senate, congresses 106 and 109")


@pytest.fixture(scope="module")
def house(voteview):
    return rirt.read_votes(voteview / "H118_votes.csv.gz")


@pytest.fixture(scope="module")
def earlier(house):
    return rirt.fit(house.rirt.sel(date=(None, "2024-11")), threads=1)


@pytest.fixture(scope="module", params=[DESKTOP, PHONE])
def newsroom(request, browser, house_file):
    """One open page of the 118th House for all the questions, at each width."""
    with opened(browser, house_file, width=request.param) as page:
        yield page


@pytest.fixture(scope="module")
def house_file(write, house, earlier, tmp_path_factory):
    roster = tmp_path_factory.mktemp("roster") / "legislators.csv"
    roster.write_text("nickname,bioguide_id\nChip,R000614\n")
    return write(earlier, votes=house, roster=roster)


def test_a_roll_call_has_its_official_number_its_question_and_its_links(newsroom):
    panel = find(newsroom, "roll call 519 2023")
    expect(panel).to_contain_text("Roll call 519 of 2023 · 3 Oct 2023 · HRES757")
    expect(panel.locator("h2")).to_contain_text("On Agreeing to the Resolution: Declaring")
    assert panel.locator(".records a").evaluate_all("all => all.map(a => a.href)") == [
        "https://clerk.house.gov/Votes/2023519",
        "https://www.congress.gov/bill/118th-congress/house-resolution/757",
        "https://voteview.com/rollcall/RH1180518",
    ]
    assert_fits(newsroom)
    close(newsroom)
    expect(find(newsroom, "speaker 25 Oct 2023")).to_contain_text(
        "A vote for Johnson (LA), who had the most, is counted as a yea"
    )
    close(newsroom)


def test_a_roll_call_says_what_its_title_could_hide(newsroom):
    for typed, warning in {
        "roll call 559 2023": "a yea here is a vote against taking the matter further",
        "roll call 440 2023": "on an amendment. The title is that of the whole bill",
        "roll call 500 2024": "may have replaced the bill’s whole text",  # the NDAA, as "WILD Act"
        "roll call 243 2023": "wings: 46 members from the left and 71 from the right voted nay",
    }.items():
        expect(find(newsroom, typed)).to_contain_text(warning)
        close(newsroom)
    latest = newsroom.locator("#rollcalls tbody tr").first.inner_text()
    assert (latest.count("366–34"), latest.count("Passed")) == (1, 1)


def test_a_card_says_why_a_member_is_not_named(newsroom, earlier):
    row = earlier.rirt.rebels().query("kind == '' and 8 <= protests < votes / 100").iloc[0]
    expect(find(newsroom, row["name"])).to_contain_text(
        f"{row.protests} protest votes, against the party. A protester needs 1% of their votes, "
        f"which here would be {np.ceil(row.votes / 100):.0f}."
    )
    close(newsroom)


def test_a_card_opens_with_where_a_member_stands(newsroom, earlier):
    theta = earlier.rirt.ranking(party="R").theta
    passed, others = (theta < theta[31102]).sum(), len(theta) - 1
    for name, sentence in {
        "massie": f"right of {passed} of the {others} other Republicans. .* outer wing",
        "fitzpatrick": f"left of all {others} other Republicans. .* from the centre",
    }.items():
        expect(find(newsroom, name).locator(".standing")).to_have_text(re.compile(sentence))
        close(newsroom)


def test_the_search_knows_what_people_type(newsroom):
    for typed, first in {
        "wyoming": "Hageman",
        "virginia": "Republican · Virginia|Democrat · Virginia",
        "chip roy": "Charles Roy",
        "hal rogers": "Hal Rogers",
        "scott": r"Scott(Republican|Democrat)",
        "1 Nov 2023": "· 1 Nov 2023",
        "November 1, 2023": "· 1 Nov 2023",
        "H.R. 21": "· HR21$",
        "andy biggs": "Andrew S. BiggsA near match",
        "tlaib censure": "Censuring Representative Rashida Tlaib",
        "559": "Roll call 559 of 2023",
        "amendment strategic production response": "On Agreeing to the Amendment: Strategic",
    }.items():
        newsroom.locator("#search").fill(typed)
        expect(newsroom.locator("#match-0")).to_have_text(re.compile(first))
    newsroom.locator("#search").fill("")


def test_who_broke_with_the_party_since_october_takes_one_step(newsroom, house, earlier):
    late = house.sel(legislator=earlier.legislator).rirt.sel(date=("2024-10", None))
    votes = late.vote.to_pandas()
    against = votes * np.sign(votes.groupby(late.party.values).transform("sum")) < 0
    counts = against.sum(axis=1)
    section = newsroom.locator("#defectors")
    section.get_by_label("Period").select_option(label="Since Oct 2024")
    expect(newsroom.locator("#rollcalls")).to_contain_text(
        f"{votes.shape[1]} roll calls from 1 Oct"
    )
    rows = saved(newsroom, section)
    told = {int(row["legislator"]): int(row["against_party"]) for row in rows}
    assert told == counts[counts > 0].to_dict()
    assert all(row["most_often_on"] and row["usual_question"] for row in rows)
    assert_fits(newsroom)

    section.locator("tbody a").first.click()
    listed = saved(newsroom, newsroom.locator("#panel .table").first)
    own = against.loc[int(rows[0]["legislator"])]
    assert [int(row["rollcall"]) for row in listed] == own.index[own][::-1].tolist()
    close(newsroom)
    section.get_by_label("To", exact=True).fill("2024-10-31")
    expect(section).to_contain_text("Nobody voted against their party from 1 Oct 2024 to 31 Oct")
    section.get_by_label("Period").select_option(label="All dates")
    expect(newsroom.locator("#rollcalls tbody tr").first).to_contain_text("Roll call 517 of 2024")
    assert len(saved(newsroom, newsroom.locator("#rollcalls"))) == house.sizes["rollcall"]


def test_new_roll_calls_are_scored(newsroom, house, earlier):
    truth = earlier.rirt.protests(house).set_index(["legislator", "rollcall"]).probability
    rows = pd.DataFrame(saved(newsroom, newsroom.locator("#new")))
    rows = rows.astype({"legislator": int, "rollcall": int, "probability": float})
    assert len(truth) > 5
    told = rows.set_index(["legislator", "rollcall"]).probability
    assert told.to_dict() == pytest.approx(truth.to_dict())


def test_the_page_has_no_jargon(newsroom):
    text = newsroom.inner_text("main") + find(newsroom, "buck").inner_text()
    close(newsroom)
    assert "1,235 roll calls" in text.lower()
    assert re.findall(r"(?i)\b(?:flag\w*|sincer\w*|plain|q|theta)\b", text) == []
