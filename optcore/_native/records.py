"""Records in compiled code: their constructors, and the states that a `Memory` holds."""

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.experimental import structref
from numba.extending import intrinsic, overload

from optcore._fingerprint import fingerprint
from optcore.core.line import recall

ANY_RECORD = types.MemInfoPointer(types.voidptr)
"""A counted reference to a record whose type is not known, or null."""


def define_constructor(cls: Any, kind: Any) -> None:
    """Let compiled code call a record's class as Python does: with keywords and defaults."""
    scope: dict[str, Any] = {"__name__": __name__, "_new": structref.new, "_kind": kind}
    head, body = [], []
    for field in dataclasses.fields(cls):
        name, default = field.name, cls.field_defaults.get(field.name, dataclasses.MISSING)
        if not field.init:  # it starts null
            continue
        scope[f"_{name}_default"] = default
        if isinstance(default, np.ndarray):
            head.append(f"{name}=None")
            body.append(f"if {name} is None: _self.{name} = _{name}_default.copy()")
            body.append(f"else: _self.{name} = {name}")
        else:
            head.append(name if default is dataclasses.MISSING else f"{name}=_{name}_default")
            body.append(f"_self.{name} = {name}")
    title = f"new_{fingerprint(kind.name, cls.field_defaults)}"
    lines = f"def {title}({', '.join(head)}):", "_self = _new(_kind)", *body, "return _self"
    exec("\n    ".join(lines), scope)
    overload(cls, strict=False)(answering(scope[title], lambda: scope[title]))


def answering(model: Callable[..., Any], body: Callable[[], Any]) -> Callable[..., Any]:
    """A numba overload with the parameters of `model`, which answers every call with `body()`."""

    def select(*args: Any, **kwargs: Any) -> Any:
        return body()

    select.__signature__ = inspect.signature(model)  # type: ignore[attr-defined]
    return select


@structref.register
class Link(types.StructRef):
    """One state of a `Memory`, and the way to the others."""


_LINK = Link([("key", types.int64), ("state", ANY_RECORD), ("rest", ANY_RECORD)])


@intrinsic
def _cast(typing_context: Any, reference: Any, to: Any) -> Any:
    """A record as `ANY_RECORD`, or back again. Either is one pointer."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        context.nrt.incref(builder, reference, args[0])
        slot = cgutils.alloca_once_value(builder, args[0])
        target = context.get_value_type(signature.return_type)
        return builder.load(builder.bitcast(slot, target.as_pointer()))

    return to.instance_type(reference, to), emit


@intrinsic
def _exists(typing_context: Any, reference: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.is_not_null(builder, args[0])

    return types.boolean(reference), emit


@overload(recall, strict=False)
def _recall(memory: Any, kind: Any) -> Any:
    cls = kind.typing_key
    compiled_type = cls._compiled_type
    key = int(fingerprint(compiled_type.name)[:15], 16)

    def find(memory: Any, kind: Any) -> Any:
        rest = memory.states
        while _exists(rest):
            link = _cast(rest, _LINK)
            if link.key == key:
                return _cast(link.state, compiled_type)
            rest = link.rest
        state, link = cls(), structref.new(_LINK)
        link.key, link.rest = key, memory.states
        link.state = _cast(state, ANY_RECORD)
        memory.states = _cast(link, ANY_RECORD)
        return state

    find.__qualname__ = f"recall_{key}"
    return find
