# The compiled module; cpp/bindings states its functions.
from typing import Any

def __getattr__(name: str) -> Any: ...
