"""Every key and button of the review page, in every state. The `page` fixture fails on any script error."""

from contextlib import nullcontext

import numpy as np
import pytest
from edfio import Edf, EdfSignal
from playwright.sync_api import expect

from analysis.simulation.heart import simulate_ecg
from tests.analysis.beats.ecg import true_beats, wave
from tests.browser.signing_in import sign_in

DURATION_S = 60
BEATS = true_beats(70, DURATION_S)
VENTRICULAR, FAINT, EXCLUDED = [10, 20, 30], 40, 55
FALSE_BEAT_S = BEATS[46] + 0.4

# Puts the page's own modules within reach, and waits until it has done all that it was asked.
PREPARE = """async () => {
  const main = document.querySelector("script[src$='review/main.js']").src;
  const state = await import(new URL("state.js", main));
  const actions = await import(new URL("actions.js", main));
  window.review = { ...state, ...actions, settle: () => new Promise((done) => state.inTurn(done)) };
  await review.settle();
}"""
# Drawing is slow, so the plots are made for each press and not for each reset, and none is drawn twice.
HOLD_FRAMES = """() => {
  window.requestAnimationFrame = (draw) => { window.frame = draw; };
  const [react, drawn] = [Plotly.react, new Set()];
  Plotly.react = async (plot, ...figure) => {
    const text = JSON.stringify([plot.id, figure]);
    if (drawn.has(text)) return plot;
    drawn.add(text);
    return react(plot, ...figure);
  };
}"""
# Takes back what a press did, and sets up the state again. Gives the message that the press left.
RESET = """async (wanted) => {
  const { time, width = 8, isChosen = false, span = null, spanOpen = false, mark = "unreviewed" } = wanted;
  const { state } = review;
  await review.settle();
  const message = state.problem;
  window.frame?.();
  document.querySelector("dialog[open]")?.close();
  review.inTurn(async () => {
    while (state.review.can_undo) await review.save("POST", "undo/");
    if (review.editable && state.review.recording.review !== mark) {
      await review.save("PATCH", "", { review: mark, exclusion_reason: "Test" });
    }
    if (Math.abs(state.view[1] - state.view[0] - width) > 1e-6 || Math.abs(state.cursor - time) > 0.5) {
      await review.look(time, width);
    }
    Object.assign(state, { cursor: time, chosenAt: isChosen ? time : null, span, spanOpen, problem: "" });
  });
  await review.settle();
  window.frame = null;
  document.getElementById("ecg").focus({ preventScroll: true });
  return message;
}"""
NAMED_KEYS = {"ctrl": "Control", "arrowleft": "ArrowLeft", "arrowright": "ArrowRight"}


def on_beat(time_s):
    return {"time": time_s, "isChosen": True}


STATES = {
    "nothing chosen": {"time": BEATS[5] + 0.4},
    "a normal beat": on_beat(BEATS[5]),
    "an ectopic beat": on_beat(BEATS[VENTRICULAR[1]] - 0.25),
    "an inserted beat": on_beat(BEATS[FAINT]),
    "a deleted beat": on_beat(FALSE_BEAT_S),
    "a beat in a gap": on_beat(BEATS[EXCLUDED]),
    "an open span, when reviewed": {"time": 0, "span": [0, 0], "spanOpen": True, "mark": "reviewed"},
    "a span in the whole view, when excluded": {
        "time": 60,
        "width": 60,
        "span": [45, 40],
        "mark": "excluded",
    },
}


@pytest.fixture(scope="module")
def recordings(server, api, tmp_path_factory):
    """An ECG with a belt, and a list, each with a colleague's edits. The account "viewer" may look."""
    folder = tmp_path_factory.mktemp("recordings")
    samples = simulate_ecg(np.sort([*np.delete(BEATS, [*VENTRICULAR, FAINT]), FALSE_BEAT_S]), DURATION_S, 250)
    samples += wave(len(samples), BEATS[VENTRICULAR] - 0.25, 0.035, -1.4)
    belt = np.sin(2 * np.pi * np.arange(DURATION_S * 25) / 100)
    Edf([EdfSignal(samples, 250, label="ECG"), EdfSignal(belt, 25, label="Resp")]).write(
        folder / "simulated.edf"
    )
    (folder / "simulated.txt").write_text("\n".join(f"{ms:.0f}" for ms in 1000 * np.diff(BEATS)))
    (folder / "labels.csv").write_text("label,start,end\nrest,0,25\nmaths,30,55\n")
    study = api.new_study(settings={"correction": "adaptive", "families": ["time"]})
    colleague = server.add_user("colleague")
    server.add_user("viewer")
    for username, role in (("colleague", "editor"), ("viewer", "viewer")):
        api.call("POST", f"studies/{study}/members/", json={"username": username, "role": role})
    made = {}
    for kind, name in (("ecg", "simulated.edf"), ("list", "simulated.txt")):
        made[kind] = api.upload(study, folder / name, folder / "labels.csv")
        assert api.settled(made[kind])["status"] == "done"
    gap = {"action": "exclude", "time_s": BEATS[EXCLUDED] - 0.2, "to_s": BEATS[EXCLUDED] + 0.2}
    for version, edit in enumerate([{"action": "delete", "time_s": FALSE_BEAT_S}, gap], 1):
        colleague.call(
            "POST", f"recordings/{made['ecg']}/edits/", json=edit, headers={"If-Match": str(version)}
        )
    return made


def press_everything(page, url, state):
    page.goto(url)
    page.evaluate(PREPARE)
    page.evaluate(HOLD_FRAMES)
    page.evaluate(RESET, state)
    page.evaluate("review.update()")
    chosen_kind = page.evaluate("review.chosen()?.kind")
    keys = page.evaluate("Object.values(review.ACTIONS).flatMap((action) => action.keys ?? [])")
    assert len(keys) > 40
    messages = []
    for key in keys:
        parts = [NAMED_KEYS.get(part, part if len(part) == 1 else part.title()) for part in key.split("+")]
        page.keyboard.press("+".join(parts))
        messages.append(page.evaluate(RESET, state))
    # Disabled ones too, as a click may come just before they are. The list of edits grows meanwhile.
    buttons = page.locator("main button:visible:not(#edits *, [data-save])")
    assert buttons.count() > 10
    for index in range(buttons.count()):
        buttons.nth(index).evaluate("(button) => Object.assign(button, { disabled: false }).click()")
        messages.append(page.evaluate(RESET, state))
    # "Show all", and then the newest edit's button, there and back.
    for selector in ("#edits button:not([id])", "#edits button[id]", "#edits button[id]"):
        page.evaluate("(selector) => document.querySelector(selector)?.click()", selector)
        page.evaluate("review.settle()")
    messages.append(page.evaluate(RESET, state))
    assert not [text for text in messages if text and not text.startswith(("Not saved.", "Check this"))]
    return chosen_kind


@pytest.mark.parametrize(
    ("state", "kind"),
    list(zip(STATES, [None, "normal", "ectopic", "missed", "deleted", "noise", None, None], strict=True)),
)
def test_an_editor_presses_everything(signed_in, server, api, recordings, state, kind):
    url = f"{server.url}/recordings/{recordings['ecg']}/review/"
    # Analyses race with the presses in one state. In the others the worker waits, and analyses once.
    with nullcontext() if kind == "normal" else server.fault("hold"):
        assert press_everything(signed_in, url, STATES[state]) == kind
    assert api.settled(recordings["ecg"])["status"] == "done"


def test_everything_is_pressed_on_a_list_of_intervals(signed_in, server, recordings):
    url = f"{server.url}/recordings/{recordings['list']}/review/"
    assert press_everything(signed_in, url, on_beat(BEATS[5] - BEATS[0])) == "normal"


def test_a_viewer_presses_everything_and_changes_nothing(page, server, api, recordings):
    page.goto(f"{server.url}/sign-in/")
    sign_in(page, "viewer")
    page.wait_for_url(f"{server.url}/")
    version = api.get(f"recordings/{recordings['ecg']}/")["version"]
    press_everything(page, f"{server.url}/recordings/{recordings['ecg']}/review/", STATES["a normal beat"])
    assert api.get(f"recordings/{recordings['ecg']}/")["version"] == version


def test_the_shapes_are_a_key_away_and_keep_the_focus(signed_in, server, recordings):
    signed_in.goto(f"{server.url}/recordings/{recordings['ecg']}/review/")
    expect(signed_in.locator("#shapes")).to_be_visible()
    for key in ("g", "Tab", "Tab", "Enter"):
        signed_in.keyboard.press(key)
        signed_in.evaluate(PREPARE)
    expect(signed_in.locator("#outcome")).to_contain_text("as ectopic, which changed")
    expect(
        signed_in.get_by_role("group", name="Usual shape").get_by_text("Ectopic", exact=True)
    ).to_be_focused()


def test_figures_are_saved_one_after_another_however_fast_the_clicks(signed_in, server, recordings):
    signed_in.goto(f"{server.url}/recordings/{recordings['ecg']}/review/")
    expect(signed_in.locator("[data-save]:visible")).to_have_count(6)
    with signed_in.expect_download(lambda file: file.suggested_filename == "tachogram.csv"):
        signed_in.evaluate("document.querySelectorAll('[data-save]').forEach((button) => button.click())")
