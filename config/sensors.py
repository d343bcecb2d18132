"""What stands between a measurand and an instrument's input."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PlainValidator, SerializeAsAny

from config import units
from config.errors import suggest
from config.section import Above0, Section, refuse

Unit = Annotated[str, Field(max_length=30), AfterValidator(units.standard)]


class Platinum(Section):
    """A platinum resistance thermometer. The defaults are IEC 60751's coefficients and its loosest usual class."""

    kind: Literal["pt100", "pt1000"]
    r0: Above0 | None = None
    a: Annotated[float, Field(ge=3e-3, le=5e-3)] = 3.9083e-3
    b: Annotated[float, Field(ge=-2e-6, le=2e-6)] = -5.775e-7
    c: Annotated[float, Field(ge=-1e-10, le=1e-10)] = -4.183e-12
    tolerance_class: Literal["AA", "A", "B", "C"] = "B"

    @property
    def r0_ohm(self) -> float:
        return self.r0 or {"pt100": 100.0, "pt1000": 1000.0}[self.kind]


AnySensor = Platinum
KINDS: dict[str, type[AnySensor]] = {"pt100": Platinum, "pt1000": Platinum}


def _sensor(given: Any) -> AnySensor:
    if isinstance(given, AnySensor):
        return given
    table = given if isinstance(given, dict) else {"kind": given}
    kind = str(table.get("kind", ""))
    if kind not in KINDS:
        refuse([(("kind",), f"unknown kind of sensor `{kind}`. {suggest(kind, KINDS)}")])
    return KINDS[kind].model_validate(table)


Sensor = Annotated[SerializeAsAny[AnySensor], PlainValidator(_sensor)]
