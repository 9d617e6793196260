"""What a user may say of files that do not say it themselves. It needs no Django."""

from typing import TYPE_CHECKING

from analysis.core.units import ACCELERATION_UNITS
from archive.core.quantities import SECONDS
from archive.parameters.reading import Values
from archive.parameters.types import Choice, Number, Text

if TYPE_CHECKING:
    from analysis.parsing.source import Hints

_AS_SAID = "as the file says"
OF_WAVEFORMS = (
    Text(
        "units",
        "Unit of the samples",
        form=f"one of {', '.join(ACCELERATION_UNITS)}",
        options={unit: unit for unit in ACCELERATION_UNITS},
        unset=_AS_SAID,
    ),
    Number("dt", "Sample interval", unit=SECONDS, unset=_AS_SAID),
)
OF_ANY_FILE = (
    Text("encoding", "Encoding", form="a code page such as cp1254", unset="Unicode"),
    Choice(
        "date_order",
        "Date order",
        advice="How to read 01/02/2024.",
        options={"dmy": "Day first", "mdy": "Month first"},
        unset=_AS_SAID,
    ),
    Choice(
        "decimal",
        "Decimal mark",
        advice="How to read 1,250.",
        options={"point": "Point", "comma": "Comma"},
        unset=_AS_SAID,
    ),
    Text(
        "columns",
        "Titles of a table's columns",
        form="OLD=NEW; OLD=NEW, or all the titles between commas",
        unset=_AS_SAID,
    ),
)
HINTS = (*OF_WAVEFORMS, *OF_ANY_FILE)


def hints_of(values: Values) -> "Hints":
    """From the values of any of HINTS, by name. Raises InputError."""
    from analysis.parsing.source import Hints

    given: Values = {parameter.name: values.get(parameter.name) for parameter in HINTS}
    given["decimal"] = {"point": ".", "comma": ","}.get(given["decimal"])
    return Hints(**given)
