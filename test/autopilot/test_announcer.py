"""What the ground station is told when things flicker."""

from cavf_guidance.autopilot.announcer import NOTICE, Announcer, Bulletin, Text
from cavf_guidance.autopilot.status import State, Verdict

STEERING, SILENT = Verdict(State.STEERING, "", "engaged"), Verdict(State.NO_COMMAND, "", "no commands")
READY, FLY_TO = Verdict(State.STANDBY, "", "select GUIDED"), Verdict(State.FLY_TO, "", "fly to here")


def told(moments):
    """`moments` are a verdict and the guidance's status, a tenth of a second apart."""
    announcer, texts = Announcer(), []
    for step, (verdict, status) in enumerate(moments):
        announcer.hear_guidance(step / 10, {"status": status})
        texts.append(announcer.update(step / 10, verdict, True, True, []))
    return [text.words.removeprefix("CAVF: ") for text in texts if text]


def test_a_flickering_status_is_no_flood_and_hides_no_alarm():
    texts = told([(STEERING, "avoiding"), (STEERING, "clear")] * 300 + [(STEERING, "no_escape")] * 5)
    assert len(texts) <= 8 and texts[-1] == "no escape, take control"


def test_flickering_commands_are_no_flood_and_the_last_word_is_true():
    texts = told(([(STEERING, "")] * 3 + [(SILENT, "")] * 3) * 100 + [(STEERING, "")] * 200)
    assert len(texts) <= 14 and texts[-1] == "engaged"


def test_however_often_it_was_said_a_hand_back_follows_the_last_word_of_steering():
    texts = told(([(STEERING, "")] * 10 + [(SILENT, "")] * 10) * 2 + [(STEERING, "avoiding")] * 10 + [(SILENT, "")] * 6)
    assert texts[-2:] == ["avoiding", "handed back: no commands"]


def test_a_silent_sensor_and_a_loss_of_separation_are_told():
    texts = told([(STEERING, "sensor_silent")] * 10 + [(STEERING, "losing_separation")] * 10)
    assert texts == ["engaged", "sensor is silent, holding", "losing separation"]


def test_a_moment_of_doubt_does_not_repeat_what_was_said():
    assert told(([(READY, "")] * 20 + [(SILENT, "")]) * 5) == ["ready, select GUIDED"]


def test_a_change_of_mode_is_not_told_as_a_fly_to_here():
    texts = told([(STEERING, "")] * 10 + [(FLY_TO, "")] * 2 + [(READY, "")] * 30)
    assert texts == ["engaged", "handed back: mode changed"]
    assert told([(STEERING, "")] * 10 + [(FLY_TO, "")] * 30) == ["engaged", "handed back: fly to here"]


def test_a_take_over_that_begins_at_once_is_not_followed_by_word_that_the_mission_is_guarded():
    announcer, guarding = Announcer(), Text(NOTICE, "guarding the mission")
    moments = [(SILENT, False)] * 3 + [(STEERING, True)] * 50 + [(SILENT, False)] * 30
    for step, (verdict, busy) in enumerate(moments):
        assert announcer.update(step / 10, verdict, busy, True, [], Bulletin(guarding, True, busy)) is None
