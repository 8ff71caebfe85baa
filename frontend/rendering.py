"""The templates' environment. It is Jinja's, so that a report needs no Django."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from jinja2 import ChainableUndefined, Environment, FileSystemLoader, select_autoescape
from jinja2.bccache import Bucket, FileSystemBytecodeCache
from markupsafe import Markup

from analysis import __version__
from analysis.core.spans import format_time
from analysis.settings.presets import PRESETS
from frontend import STATIC, TEMPLATES, plotly_folder
from frontend.filters import capitalise, number, split_symbols
from frontend.page_words import for_pages


def make_environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=select_autoescape(),
        undefined=ChainableUndefined,
        auto_reload=False,
    )
    environment.policies |= {"json.dumps_kwargs": {"default": str}, "truncate.leeway": 0}
    environment.filters |= {
        "time": format_time,
        "number": number,
        "capitalise": capitalise,
        "day": _day,
        "moment": _moment,
        "symbols": _set_symbols,
        "for_pages": for_pages,
    }
    environment.globals["presets"] = PRESETS
    environment.filters["plural"] = lambda count, one="", more="s": one if count == 1 else more
    return environment


def render_standalone(template: str, context: Mapping[str, Any]) -> str:
    """A page that carries its own styles, scripts and figures. The template extends reports/base.html."""
    own = STATIC / "hrvweb"
    assets = {
        "styles": _inline(own / "style.css"),
        "plotly": _inline(plotly_folder() / "plotly.min.js"),
        "scripts": [_inline(own / name) for name in ("figure.js", "tooltip.js", "copy.js", "journal.js")],
    }
    return _shared_environment().get_template(template).render(context, assets=assets)


class _CompiledTemplates(FileSystemBytecodeCache):
    """Kept beside Python's own compiled files, if that folder can be written to."""

    def __init__(self) -> None:
        super().__init__(
            str(Path(__file__).parent / "__pycache__"), f"%s.{__version__}.{jinja2.__version__}.jinja"
        )

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


@cache
def _shared_environment() -> Environment:
    environment = make_environment()
    # Compiling a report's templates takes longer than filling them in, and a command does that only once.
    environment.bytecode_cache = _CompiledTemplates()
    return environment


def _inline(path: Path) -> Markup:
    return Markup(path.read_bytes().decode())


def _day(time: datetime) -> str:
    return f"{time.day} {time:%b %Y}"


def _moment(time: datetime | None) -> str:
    """The page's script turns it into the reader's own zone."""
    if time is None:
        return "Never"
    return Markup('<time datetime="{}">{}, {:%H:%M} UTC</time>').format(time.isoformat(), _day(time), time)


def _set_symbols(text: str) -> Markup:
    return Markup("").join(
        Markup("<i>{}</i>").format(part) if is_symbol else part for part, is_symbol in split_symbols(text)
    )
