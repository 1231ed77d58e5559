"""The names of ngsxfem that are not available here. They import, and raise when they are used."""

from typing import Any, NoReturn

SPACE_TIME = "space-time discretisations"
SEVERAL_LEVELSETS = "several level sets"

_NAMES = {
    SPACE_TIME: """BOTTOM CSpaceTimeFESpace CreateTimeRestrictedGF GCC3FE INTERVAL
        ReferenceTimeVariable RestrictGFInTime ScalarTimeFE SpaceTimeFESpace
        SpaceTimeInterpolateToP1 SpaceTimeSet SpaceTimeVTKOutput SpaceTimeWeakSet TIME_DOMAIN_TYPE
        TOP TimeSlider_Draw TimeSlider_DrawDC TimeVariableCoefficientFunction ddtref dt dtref dxtref
        fix_t fix_t_coef fix_t_gf fix_t_proxy fix_tref fix_tref_coef fix_tref_gf fix_tref_proxy
        tref""",
    SEVERAL_LEVELSETS: "MultiLevelsetCutInfo",
    "element aggregation": "AggEmbedding ElementAggregation ExtensionEmbedding PatchwiseSolve",
    "multigrid prolongations; ngscut.CutPreconditioner is a preconditioner for cut problems": (
        "CompoundProlongation P1Prolongation P2CutProlongation P2Prolongation"
    ),
    "spaces on the interface alone; use Restrict with the cut elements": "SFESpace",
    "the single steps of the mapping; use LevelSetMeshAdaptation": "ProjectShift",
}


def refusal(what: str, topic: str) -> NotImplementedError:
    return NotImplementedError(f"{what} is not available: ngscut.xfem does not cover {topic}")


class Unavailable:
    """Stands in for a name of ngsxfem. Any use of it raises NotImplementedError."""

    def __init__(self, name: str, topic: str) -> None:
        self._name = name
        self._topic = topic

    def __call__(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise refusal(self._name, self._topic)

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __call__
    __truediv__ = __rtruediv__ = __pow__ = __rpow__ = __neg__ = __call__

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        self()

    def __repr__(self) -> str:
        return f"<{self._name}, which needs {self._topic.split(';')[0]}>"


def placeholders() -> dict[str, Unavailable]:
    return {name: Unavailable(name, topic) for topic in _NAMES for name in _NAMES[topic].split()}
