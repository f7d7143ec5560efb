"""Answers on the page: none is lost or made by accident, and any can be taken back."""

import json
from pathlib import Path

import numpy as np
import pytest
from browsing import (
    PHONE,
    ask,
    find,
    numbered,
    pair_with,
    press,
    run_by_number,
    saved_answers,
    saved_matches,
    show,
    visit,
)

pytestmark = pytest.mark.xdist_group("answering")


def count(page):
    return page.evaluate("answers.log.length")


def test_two_rounds_with_a_reversed_answer_and_a_rejected_anchor(page):
    data = numbered("a", 7), numbered("b", 8), [("a2", "b2"), ("a6", "b7")]
    run_by_number(page, "one", *data)
    press(find(page, "a0").locator(".tie"), "Different")
    card = find(page, "a4")
    assert "Its best candidate, b4, has a score of only 0.82" in card.inner_text()
    assert "b3 is matched to a3" in pair_with(card, "b3").inner_text()
    press(pair_with(card, "b3"), "Same")
    cards = ask(page, "a5")
    for user in ("b5", "b6"):
        press(cards[user], "Also")
    assert "b6 is a likely duplicate of b5" in cards["b6"].inner_text()
    press(find(page, "b7"), "Wrong anchor")

    assert saved_matches(page) == {("a4", "b3", 1), ("a5", "b5", 1), ("a1", "b1", 0.88)}
    assert "remove 2 from the download and add 2" in page.inner_text("#cut")
    said = {("a0", "b0", "no"), ("a4", "b3", "yes"), ("a5", "b5", "yes"), ("a5", "b6", "second account")}
    said.add(("a6", "b7", "wrong anchor"))
    assert saved_answers(page) == said

    persons = run_by_number(page, "two", *data, answers="answers.csv", previous="one").persons.set_index("user")
    assert persons.basis[["a2", "a4", "a6"]].tolist() == ["anchor", "answer", "alone"]
    assert saved_answers(page, "again.csv") == said and "b6 is a likely duplicate of b5" in page.inner_text("#answers")
    assert saved_matches(page) == {("a4", "b3", 1), ("a5", "b5", 1), ("a1", "b1", 0.88)}
    press(find(page, "a4").locator(".tie"), "Different")
    show(page, "answers")
    press(page.locator("#answers tr", has_text="wrong anchor"), "Reverse")
    assert saved_answers(page) - said == {("a4", "b3", "no"), ("a6", "b7", "yes")}

    third = run_by_number(page, "three", *data, answers="answers.csv", previous="two")
    assert third.persons.set_index("user").basis[["a3", "a4", "a6"]].tolist() == ["inferred", "alone", "anchor"]
    assert third.changes.set_index("left").reason.to_dict() == {"a3": "answer", "a6": "anchor"}


def test_no_double_click_and_no_typing_answers(page):
    run_by_number(page, "out")
    show(page, "questions")
    page.get_by_role("button", name="This one").first.dblclick()
    assert count(page) == 1 and "Question 2 of" in page.inner_text(".asked")
    box = page.get_by_role("button", name="None of these").bounding_box()
    for _ in range(2):  # two taps, which the browser does not count as a double click
        page.mouse.click(box["x"] + 9, box["y"] + 9)
    assert "Question 3 of" in page.inner_text(".asked")
    given = count(page)

    find(page, "a1")
    page.keyboard.type("name5x ny")
    assert page.input_value("#persons input") == "name5x ny" and count(page) == given

    page.set_viewport_size(PHONE)
    visit(page, "out", "persons")
    page.select_option("#persons select", "unmatched")
    page.locator("#persons .list tbody tr").first.click()
    target = page.get_by_role("button", name="Same").first.bounding_box()
    page.go_back()
    assert page.is_visible("#persons .list") and not page.is_visible("#person")
    page.mouse.dblclick(target["x"] + 9, target["y"] + 9)
    assert page.is_visible("#person") and count(page) == given


def test_undo_restores_what_an_answer_took_back(page):
    run_by_number(page, "out")
    press(pair_with(find(page, "a4"), "b4"), "Same")
    cards = ask(page, "a5")
    assert "takes back your yes for a4 and b4" in cards["b4"].inner_text()
    press(cards["b4"], "This one")
    assert "It takes back your yes for a4 and b4" in page.inner_text("#answer-news")
    page.reload()
    assert saved_answers(page) == {("a5", "b4", "yes")} and "a4 and b4" in page.inner_text("#taken-back")
    press(page.locator("#answer-bar"), "Undo")
    assert saved_answers(page) == {("a4", "b4", "yes")} and "restores your yes" in page.inner_text("#answer-news")
    show(page, "questions")
    assert page.inner_text(".asked .id") == "a5"


def test_contradictions_across_networks_show_their_chain_and_all_that_gives_way(page):
    networks, anchors = (
        {name: numbered(name, 7) for name in "abc"},
        [{"a": "a5", "b": "b5"}, {"a": "a6", "b": "b6", "c": "c6"}],
    )
    answers = [{"b": "b5", "c": "c4", "same": "yes"}, {"a": "a4", "c": "c5", "same": "yes"}]
    answers.append({"b": "b4", "c": "c5", "same": "no"})
    run_by_number(page, "one", networks, None, anchors, answers=answers)
    assert ("a5", "c4", 1) in saved_matches(page)

    assert page.evaluate("key => answers.give([[pairAt(key), ALSO]])", json.dumps(["a4", "b4", None]))
    show(page, "answers")
    assert "a4 (a) and b4 (b) are one by your “also”" in page.inner_text("#taken-back")
    press(page.locator("#answer-bar"), "Undo")

    assert page.evaluate("key => answers.give([[pairAt(key), true]])", json.dumps(["a5", None, "c5"]))
    show(page, "answers")
    lost = page.locator("#taken-back li").all_text_contents()
    chain = (
        "a5 (a) and b5 (b) are one by an anchor; a5 (a) and c5 (c) are one by your yes; a person has one account in c"
    )
    assert len(lost) == 2 and any(chain in own for own in lost)
    assert not page.evaluate("key => answers.give([[pairAt(key), true]])", json.dumps(["a6", None, "c5"]))

    press(find(page, "c6"), "Split off c6")
    assert {("a6", "c6", "wrong anchor"), ("b6", "c6", "wrong anchor"), ("a5", "c5", "yes")} < saved_answers(page)
    result = run_by_number(page, "two", networks, None, anchors, answers="answers.csv", previous="one")
    person = result.persons.set_index("user").person
    assert person["a6"] == person["b6"] != person["c6"] and person["b5"] == person["c5"]
    note = next(own for own in result.notes if "give way" in own)
    assert "yes for b5 of b and c4 of c" in note and "yes for a4 of a and c5 of c" in note


def test_answers_that_a_released_page_stored_still_load(page):
    run_by_number(page, "out")
    given = [['["a0","b0"]', False], ['["a5","b5"]', True], ['["a5","b6"]', "also"]]
    key = f"shna_bench.answers.v1.{json.loads(Path('out/run.json').read_text())['fingerprint']}"
    page.evaluate(
        "([key, text]) => localStorage.setItem(key, text)", [key, json.dumps({"given": given, "position": 2})]
    )
    visit(page, "out", "questions")
    assert "Question 3 of" in page.inner_text(".asked")
    assert saved_answers(page) == {("a0", "b0", "no"), ("a5", "b5", "yes"), ("a5", "b6", "second account")}


def test_none_of_these_is_in_view(page):
    tall = [
        {"users": own["users"].assign(**dict.fromkeys("cdefghijklmn", "some text"))}
        for own in (numbered("a", 6), numbered("b", 8))
    ]
    run_by_number(page, "out", *tall)
    show(page, "questions")
    for size in ({"width": 1280, "height": 800}, PHONE):
        page.set_viewport_size(size)
        for offset in (0, 300):
            page.evaluate(f"scrollTo(0, {offset})")
            box = page.get_by_role("button", name="None of these").bounding_box()
            assert 0 <= box["y"] < page.locator("#answer-bar").bounding_box()["y"] - box["height"]


def test_the_page_follows_dark_mode(page, browser):
    if browser.browser_type.name == "firefox":
        pytest.skip("Playwright cannot set Firefox's colour scheme")
    run_by_number(page, "out")
    red = "name => Number(getComputedStyle(document.querySelector('.card'))[name].match(/\\d+/)[0])"
    assert page.evaluate(red, "backgroundColor") > 200 > 60 > page.evaluate(red, "color")
    page.emulate_media(color_scheme="dark")
    assert page.evaluate(red, "color") > 200 > 60 > page.evaluate(red, "backgroundColor")


def test_whatever_is_pressed_the_next_run_takes_the_file_and_agrees_with_the_page(page):
    networks = {name: numbered(name, 5) for name in "abc"}
    data = networks, None, [{"a": "a0", "b": "b0", "c": "c0"}, {"a": "a1", "b": "b2"}]
    pressing = """presses => {
        for (const [key, said] of presses) said === "undo" ? answers.undo() : answers.give([[pairAt(key), said]]);
        const standing = [...answers.standing.values()].map((own) => [own.left.id, own.right.id, answers.word(own)]);
        return [csvText(answerTable()), standing];
    }"""
    rng, keys, standing = np.random.default_rng(0), {}, []
    for number in range(5):
        result = run_by_number(page, f"run{number}", *data, **keys)
        person = result.persons.set_index("user").person
        assert all((person[one] == person[other]) == (word == "yes") for one, other, word in standing)
        cells = [
            [None if name == absent else f"{name}{rng.integers(4)}" for name in "abc"]
            for absent in rng.choice([*"abc"], 25)
        ]
        said = [[True, True, False, False, "also", None, "undo"][at] for at in rng.integers(7, size=25)]
        text, standing = page.evaluate(
            pressing, [[json.dumps(own), word] for own, word in zip(cells, said, strict=True)]
        )
        Path("answers.csv").write_text(text)
        keys = {"answers": "answers.csv", "previous": f"run{number}"}
