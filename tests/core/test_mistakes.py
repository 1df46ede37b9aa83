"""A mistake in a process fails early, names the process and says what to do."""

import re

import pytest
import simpy
from attrs import define, frozen
from extending_helpers import process_from

import naadsm_des
from naadsm_des import Destruction, Detection, Event, InputError, Phase, Process, ProcessError, Start, State
from naadsm_des.cli import main
from naadsm_des.testing import Unit, tiny_scenario

HERD = [Unit("Dairy", state="C"), Unit("Dairy", x=1)]


@define
class Ping(Event):
    pass


def failure(body):
    """The message for a process whose `run` has this body."""
    namespace = {"simpy": simpy, "Ping": Ping, "Event": Event, "Start": Start, "State": State}
    namespace |= {"Detection": Detection, "Destruction": Destruction, "Phase": Phase}
    lines = ["def run(sim):", *body.splitlines(), "yield sim.days(1)"]
    exec(compile("\n    ".join(lines), "mine.py", "exec"), namespace)
    with pytest.raises(ProcessError, match=r"^run 1, day \d+, process 'mine': \w") as error:
        tiny_scenario(HERD, process_from(namespace["run"]), stall_seconds=1).simulate()
    return str(error.value)


@pytest.mark.parametrize("column", ["state", "quarantined", "detected", "zone", "size", "type", "x"])
def test_writing_to_unit_state(column):
    for statement in (f"sim.units.{column}[1] = 1", f"sim.units.{column} = None"):
        message = failure(statement)
        assert "Units change only overnight" in message
        assert "mine.py, line 2" in message


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("sim.starts[1] = Start(State.DEAD)", "item assignment"),
        ("sim.set_starts({})", "only in setup"),
        ("yield sim.days(0.5)", "whole days"),
        ("yield sim.days(-1)", "cannot wait -1 days"),
        ("yield sim.env.timeout(1.5)", "whole days"),
        ("yield simpy.Timeout(sim.env, 0.5)", "days"),
        ("sim.expose(1, delay_days=0.5)", "whole days"),
        ("yield 1", "such as `sim.days(1)`"),
        ("yield sim.watch(Detection)", "`inbox.get()`"),
        ("while True: yield sim.days(0)", "zero delay never ends"),
        ("inbox = sim.watch(Detection)\nsim.detect(0)\nwhile True: sim.detect((yield inbox.get()).unit)", "zero delay"),
        ("raise SystemExit(3)", "SystemExit: 3 (mine.py, line 2)"),
        ("sim.random.subset(sim.units.state == 0, 1)", "not a mask"),
        ("sim.random.pick(sim.units.state == 0, 1)", "not a mask"),
        ("sim.scale_contacts(0, routes=['direct_contacts'])", "Did you mean 'direct_contact'"),
        ("class Vaccination(Event): pass", "a built-in event is called Vaccination"),
        ("class Queued(Event): pass", "give yours another name"),
        ("sim.units.in_state('latent')", "such as State.LATENT"),
        ("sim.start(print)", "needs a generator"),
        ("sim.expose(2)", "there is no unit 2"),
        ("sim.expose('1')", "position"),
        ("sim.units.shedding('Diary')", "Did you mean 'Dairy'"),
        ("sim.units.column('round')", "no column 'round'"),
        ("sim.team('destruction')", "no team called 'destruction'"),
        ("sim.add_team()\nsim.add_team()", "already a team called 'mine'"),
        ("yield sim.add_team(capacity=1).request(2)", "unit 2"),
        ("yield sim.add_team(capacity=1, order=lambda job: 1 / 0).request(1)", "ZeroDivisionError"),
        ("sim.publish(Ping)", "an instance"),
        ("sim.publish(Ping, delay_days=2)", "an instance"),
        ("sim.publish(Ping(2))", "unit 2"),
        ("sim.publish(Destruction(1))", "destroy"),
        ("yield sim.until(Phase.CLOSE)\nsim.detect(0)", "too late in the day"),
        ("sim.watch(Event)", "particular event classes"),
        ("sim.record('rate', float('nan'))", "cannot record nan"),
        ("sim.detect(0, means=3)", "named by text"),
        ("sim.charge(5, type=7)", "7"),
    ],
)
def test_a_misuse_of_the_interface(body, message):
    assert message in failure(body)


@pytest.mark.parametrize(
    "body",
    [
        "while True: pass",
        pytest.param("while True: sim.days(1)", marks=pytest.mark.slow),
        pytest.param("tomorrow = sim.days(1)\nwhile True: yield tomorrow", marks=pytest.mark.slow),
    ],
)
def test_a_loop_that_never_lets_the_day_move_on(body, monkeypatch):
    monkeypatch.setattr("sys.gettrace", lambda: None)  # the guard stands down for debuggers, and so for coverage
    assert "Every loop needs a `yield`" in failure(body)


class NeverYields(Process):
    def run(self, sim):
        while True:
            sim.record("spins", 1)


class YieldsInSetup(Process):
    def setup(self, sim):
        yield sim.days(1)


class MisspeltRun(Process):
    def runs(self, sim):
        yield sim.days(1)


class NoDecorator(Process):
    rate: float = 1.0

    def setup(self, sim):
        sim.record("rate", self.rate)


class OwnInit(Process):
    def __init__(self, rate=1):
        vars(self)["rate"] = rate

    def setup(self, sim):
        sim.record("rate", self.rate)


class MisspeltReplacement(Process):
    replaces = "quarantin"

    def setup(self, sim):
        sim.quarantine(0)


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (NeverYields, "NeverYields.run never yields"),
        (YieldsInSetup, "setup cannot yield"),
        (MisspeltRun, "give it a method `run(self, sim)`"),
        (OwnInit, "__init__"),
        (MisspeltReplacement, "Did you mean 'quarantine'"),
        (NoDecorator, "put `@attrs.frozen` above `class NoDecorator`"),
    ],
)
def test_a_faulty_class_is_refused_before_anything_runs(kind, message):
    with pytest.raises(InputError, match=re.escape(message)):
        tiny_scenario(HERD, kind())


def test_keeping_a_runs_state_in_the_instance():
    class Counter(Process):
        def setup(self, sim):
            self.runs = getattr(self, "runs", 0) + 1

    with pytest.raises(ProcessError, match="local variables"):
        tiny_scenario(HERD, Counter()).simulate()


def plugin(path, name, body="sim.record('calls', 1)"):
    source = f"from naadsm_des import Process\nclass {name}(Process):\n    def setup(self, sim):\n        {body}\n"
    path.write_text(source, encoding="utf-8")
    return path


def test_two_instances_of_one_name():
    with pytest.raises(InputError, match="two processes are named 'no_decorator'"):
        tiny_scenario(HERD, NoDecorator(), NoDecorator())


def test_two_files_with_one_name(tmp_path):
    with pytest.raises(InputError, match="two are named 'birds'.*first.*second.*Rename one"):
        tiny_scenario(HERD, plugins=[plugin(tmp_path / name, "Birds") for name in ("first.py", "second.py")])


def test_a_built_ins_name(tmp_path):
    with pytest.raises(InputError, match="two are named 'quarantine'.*replaces = 'quarantine'"):
        naadsm_des.load("ten-units", plugins=[plugin(tmp_path / "mine.py", "Quarantine")])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "cannot read"),
        ("x = 1", "no process here"),
        ("\ndef f(:", "line 2"),
        ("\n\n1 / 0", "line 3: ZeroDivision"),
    ],
)
def test_a_file_that_does_not_load(tmp_path, capsys, source, message):
    if source:
        (tmp_path / "mine.py").write_text(source, encoding="utf-8")
    assert main(["check", "ten-units", "--plugin", str(tmp_path / "mine.py")]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_the_command_line_reports_a_failing_process_without_a_traceback(tmp_path, capfd, jobs):
    file = plugin(tmp_path / "mine.py", "Birds", "sim.units.state[0] = 1")
    options = ["--plugin", str(file), "--set", "processes.birds=on", "--out", str(tmp_path / "out"), "--jobs", jobs]
    assert main(["run", "ten-units", "--runs", "4", *options]) == 2
    complaint = capfd.readouterr().err
    assert re.search(r"run \d, day 0, process 'birds': .*mine.py, line 4", complaint, re.DOTALL)
    assert "Traceback" not in complaint


def test_a_list_kept_on_a_process_does_not_carry_over_to_the_next_run():
    @frozen
    class Hoarder(Process):
        seen: list[int] = ()

        def setup(self, sim):
            self.seen.append(1)
            sim.charge(len(self.seen))

    scenario = tiny_scenario([Unit()], Hoarder())
    assert [scenario.simulate(run=run).table("runs").total_cost[0] for run in (1, 2)] == [1, 1]


def test_nor_does_a_set_kept_on_its_class():
    class Hoarder(Process):
        seen = set()

        def setup(self, sim):
            self.seen.add(len(self.seen))
            sim.charge(len(self.seen))

    scenario = tiny_scenario([Unit()], Hoarder())
    assert [scenario.simulate(run=run).table("runs").total_cost[0] for run in (1, 2)] == [1, 1]
