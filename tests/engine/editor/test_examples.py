from dataclasses import replace

import numpy as np
import pytest

import lodeplan
from lodeplan.base.errors import InputError
from lodeplan.editor.examples import EXAMPLES, write_example
from lodeplan.model.plan import Plan
from tests.engine.random_complex import random_plan
from tests.engine.random_result import random_result


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_reads_without_a_warning_and_the_referee_agrees(name, tmp_path, referee):
    definition = write_example(name, tmp_path / "new folder")
    rng, case = np.random.default_rng(0), lodeplan.read(definition)
    assert case.warnings == case.complex.warnings == ()
    assert {path.name for path in definition.parent.iterdir()} == {"complex.yaml", *case.complex.files}
    plan = dict(random_plan(rng, case))
    for mine, rules in case.complex.mines.items():
        if any(target.hard for target in rules.targets.values()):  # a random schedule would miss it
            plan[mine] = replace(plan[mine], period=np.zeros_like(plan[mine].period))
    periods = case.complex.periods
    purchases = {name: np.eye(periods)[0] for name in case.complex.investments} or None
    last = None if case.complex.closure is None else periods
    result = random_result(rng, case, Plan(mines=plan, purchases=purchases, last_period=last))
    result.write(tmp_path / "out")
    found = referee(definition, tmp_path / "out")
    assert found["validation"]["objective"] == pytest.approx(result.validation.objective, rel=1e-9)


def test_an_example_can_be_written_again_but_not_over_a_changed_file(tmp_path):
    definition = write_example("nickel", tmp_path)
    assert write_example("nickel", tmp_path) == definition
    definition.write_text("my changes")
    (tmp_path / "valley.csv").unlink()
    with pytest.raises(InputError, match=r"complex\.yaml: is there already"):
        write_example("nickel", tmp_path)
    assert definition.read_text() == "my changes"
    assert not (tmp_path / "valley.csv").exists()


def test_a_wrong_name_or_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="did you mean 'copper-gold'"):
        write_example("copper_gold", tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        write_example("nickel", tmp_path / "file")
