"""Clone a model so that no part of it remembers anything.

river's `clone` copies a list of members with all that they have learned.
"""

from typing import Any

from river import base, compose


def fresh(model: Any) -> Any:
    """A clone of `model` in which the members of ensembles are clones too, at any depth."""
    members = fresh_members(model)
    return model.clone(members) if members else model.clone()


def fresh_members(model: Any) -> dict[str, Any]:
    """The parameters to give `model.clone` in place of those that it would copy."""
    classes = type(model).__mro__  # To isinstance, a pipeline passes for its last step.
    if compose.Pipeline in classes:
        return {name: fresh_members(step) for name, step in model.steps.items()}
    if compose.TransformerUnion in classes:
        return {name: fresh_members(step) for name, step in model.transformers.items()}
    if base.Base not in classes:
        return {}
    params: dict[str, Any] = {}
    for name, value in model._get_params().items():  # noqa: SLF001
        if isinstance(part := getattr(model, name, None), base.Base):
            if members := fresh_members(part):
                params[name] = (type(part), members)
        elif type(value) in (list, tuple) and any(map(_is_model, value)):
            params[name] = type(value)(map(_fresh_if_model, value))
        elif type(value) is dict and any(map(_is_model, value.values())):
            params[name] = {key: _fresh_if_model(item) for key, item in value.items()}
    return params


def _is_model(value: Any) -> bool:
    return isinstance(value, base.Base)


def _fresh_if_model(value: Any) -> Any:
    return fresh(value) if _is_model(value) else value
