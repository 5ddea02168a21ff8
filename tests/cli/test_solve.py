import json
import os
import re
import signal
from contextlib import suppress

import pytest

posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and terminals")
BRIEFLY = ("--seconds", 1, "--threads", 1)


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def read_until(stream, pattern):
    assert any(re.search(pattern, line) for line in stream), f"the command ended without saying {pattern!r}"


def test_the_referee_accepts_the_plan_and_the_summary_gives_its_figures(run, copper_gold, referee, tmp_path):
    name = 'name: "[bold]Pit[/] :smile:"'
    copper_gold.write_text(re.sub(r"(?m)^name:.*", name, copper_gold.read_text()))
    copper_gold.write_text(copper_gold.read_text().replace("parameters:\n", "parameters:\n  old_price: -1\n"))
    done = run("solve", copper_gold, "--out", "new/plan", "--seed", 7, *BRIEFLY)
    referee(copper_gold, tmp_path / "new/plan")

    summary = summary_in(tmp_path / "new/plan")
    assert (summary["options"]["seed"], summary["options"]["seconds"]) == (7, 1)
    validation = summary["validation"]
    figures = {
        "Objective": [of["objective"] for of in (validation, summary)],
        "without foresight": [of["without_foresight"]["objective"] for of in (validation, summary)],
        **{key.upper(): [of["npv"][key] for of in (validation, summary)] for key in ("p10", "p50", "p90")},
    }
    for title, (first, second) in figures.items():
        assert re.search(rf"{title} +{first:,.0f} +{second:,.0f}\n", done.stdout), title
    assert "In patches" in done.stdout
    doubt = "parameters.old_price: a price of -1 is below 0."
    assert done.stderr.startswith(f"warning: {doubt}\n") and doubt in done.stdout
    assert done.stdout.startswith("[bold]Pit[/] :smile:\n")
    assert "\x1b" not in done.stdout + done.stderr
    assert 2 <= len(done.stderr.splitlines()) <= 25


def test_minelib(call, shared, referee, tmp_path):
    instance = next((shared / "minelib").rglob("newman1.upit"))
    done = call("solve", instance, "--out", "plan", *BRIEFLY)
    referee(instance, tmp_path / "plan")
    assert re.search(r"Objective +26,086,899\n", done.stdout)
    assert "the proved optimum" in done.stdout


@posix
def test_a_terminal_shows_a_bar_and_ctrl_c_writes_the_best_plan_so_far(start, copper_gold, referee, tmp_path):
    screen, terminal = os.openpty()
    arguments = ("solve", copper_gold, "--out", "plan", "--seconds", 300, "--threads", 1)
    process = start(*arguments, stderr=terminal, environment={"TERM": "xterm"})
    os.close(terminal)
    with os.fdopen(screen, encoding="utf-8") as frames:
        read_until(frames, r"%.*\d:\d\d:\d\d.*best -?[\d,]+")
        process.send_signal(signal.SIGINT)
        with suppress(OSError):  # how Linux says that the other end has closed
            frames.read()
    stdout = process.communicate()[0]
    assert process.returncode == 0
    assert "stopped early" in stdout
    assert summary_in(tmp_path / "plan")["stopped_early"]
    referee(copper_gold, tmp_path / "plan")


@posix
def test_a_second_ctrl_c_quits(start, copper_gold, tmp_path):
    process = start("solve", copper_gold, "--out", "plan", "--seconds", 300, "--threads", 1)
    read_until(process.stderr, "%")
    process.send_signal(signal.SIGINT)
    read_until(process.stderr, "Press Ctrl-C again")
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == -signal.SIGINT
    assert not (tmp_path / "plan/summary.json").exists()


@pytest.mark.parametrize("out", ["taken", "taken/plan"])
def test_the_folder_is_checked_before_the_search(call, copper_gold, tmp_path, out):
    (tmp_path / "taken").write_text("a file")
    assert (
        f"--out {out}: cannot write"
        in call("solve", copper_gold, "--out", out, "--seconds", 300, code=2).stderr
    )


def test_results_never_replace_an_input(call, copper_gold):
    model = next(copper_gold.parent.glob("*.csv"))
    copper_gold.write_text(copper_gold.read_text().replace(model.name, "schedule.csv"))
    model.rename(model.with_name("schedule.csv"))
    assert (
        "schedule.csv" in call("solve", copper_gold, "--out", model.parent, "--seconds", 300, code=2).stderr
    )


def test_a_plan_that_cannot_be_written_is_kept_elsewhere(call, copper_gold, referee, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "plan/schedule.csv").mkdir(parents=True)
    done = call("solve", copper_gold, "--out", "plan", *BRIEFLY, code=2)
    [spare] = tmp_path.glob("lodeplan-*")
    assert str(spare) in done.stderr
    referee(copper_gold, spare)


def test_every_problem_is_reported_with_its_line(call, copper_gold, tmp_path):
    lines = [*copper_gold.read_text().splitlines(), "cash_timng: end", "scenarios: many"]
    copper_gold.write_text("\n".join(lines))
    done = call("solve", copper_gold, "--out", "plan", code=2)
    assert re.search(rf"(?m)^error: .*complex.yaml, line {len(lines) - 1}\b.*cash_timing", done.stderr)
    assert re.search(rf"(?m)^error: .*complex.yaml, line {len(lines)}, scenarios", done.stderr)
    assert not (tmp_path / "plan").exists()


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ([], "absent.yaml"),
        (["--method", "\x1b[31m"], r"\x1b[31m"),
        (["--seconds", -1], "seconds"),
        (["--seconds", 1, "--iterations", 1], "not allowed with"),
        (["--method", "usual"], "sequential"),
        (["--downstream", "swarm"], "pso"),
    ],
)
def test_bad_input(call, arguments, named):
    done = call("solve", "absent.yaml", "--out", "plan", *arguments, code=2)
    assert named in done.stderr
    assert done.stdout == ""
