"""Where the data that ships with Shakebase is: site classes, hazard examples and geography."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A checkout has it at the top. The wheel has it inside this package, where its name cannot clash.
FIXTURES = (_PACKAGE if (_PACKAGE / "fixtures").is_dir() else _PACKAGE.parent) / "fixtures"
