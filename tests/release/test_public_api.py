"""Each released name still exists, and takes the calls that it took."""

import json
import re
from pathlib import Path

from release.public_api import describe

RELEASED = json.loads((Path(__file__).parent / "public_api.json").read_text())
#: These were released as stand-ins that raised at every call, so no call of them can break.
STAND_INS = re.compile(
    r"ngscut\.xfem\.(\w+\.)?(AggEmbedding|ElementAggregation|ExtensionEmbedding|PatchwiseSolve"
    r"|DomainTypeArray|MultiLevelsetCutInfo|LevelSetMeshAdaptation_Spacetime|SpaceTime\w+"
    r"|CreateTimeRestrictedGF|RestrictGFInTime|TimeSlider_\w+|dt|d[dx]?tref|fix_t\w*)"
)


def takes_the_same_calls(old, new):
    positional = [entry for entry in old if entry.startswith("POSITIONAL")]
    added = [entry for entry in new if entry not in old]
    return (
        new[: len(positional)] == positional
        and set(old) <= set(new)
        and all("=" in entry or entry.startswith("VAR") for entry in added)
    )


def test_no_name_is_gone():
    assert sorted(RELEASED.keys() - describe().keys()) == []


def test_no_argument_is_gone_or_has_another_default():
    now = describe()
    changed = [name for name, old in RELEASED.items() if not takes_the_same_calls(old, now[name])]
    assert [name for name in changed if RELEASED[name] or not STAND_INS.fullmatch(name)] == []
