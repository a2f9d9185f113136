"""The command line that repeats an analysis or a study."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import PurePath

from engine.analysis.record import Analysis
from engine.methods.registry import get_method
from engine.options import Value, settings_of
from engine.project.state import Project, StudyRecord
from engine.report.shell import Command
from engine.specification.inputs import Inputs, Shape
from engine.specification.lists import write_list
from engine.specification.settings import flags_of

# More rows than this do not fit on a page, nor on a Windows command line.
_MOST_EXCLUDED = 300

# A name without its dashes, and its value if it takes one.
_Flag = tuple[str, str | None]


def needs_project_file(inputs: Inputs) -> bool:
    """Whether the source file and a command's flags fall short of giving these inputs."""
    table = inputs.table
    return bool(table.edits) or not table.source.path or len(inputs.excluded) > _MOST_EXCLUDED


def analysis_command(
    analysis: Analysis,
    project_options: Mapping[str, Mapping[str, Value]],
    project_file: str = "",
    project: Project | None = None,
) -> Command:
    """With `project`, it also repeats the comparison of the user's own sets."""
    inputs = analysis.inputs
    source = inputs.table.source
    flags: list[_Flag] = []
    if needs_project_file(inputs):
        file = project_file or f"{PurePath(source.name).stem or 'data'}.unmask"
    else:
        file, project_options = source.path, {}
        flags += [(name.replace("_", "-"), _typed(source.settings[name])) for name in source.chosen]
        if (stacking := inputs.table.stacking) is not None:
            flags.append(("stack", write_list(stacking.names)))
    flags += _model_flags(inputs)
    if inputs.shape is Shape.AUTO or needs_project_file(inputs):
        flags.append(("shape", inputs.shape.value))
    flags.append(("method", ",".join(result.method for result in analysis.shown_first)))
    for result in analysis.results:
        for setting in settings_of(get_method(result.method).options):
            value = result.options.get(setting.name, setting.default)
            # A project file brings its own options, which may have changed since the run.
            if value != setting.default or setting.name in project_options.get(result.method, {}):
                flags.append(("set", f"{result.method}.{setting.name}={_typed(value)}"))
    if project is not None and inputs.model.by is None:
        flags += _comparison_flags(project)
    file = f"./{file}" if file.startswith("-") else file
    return Command(("unmask", "analyze", file, *_words(flags)))


def study_command(record: StudyRecord, defaults: Mapping[str, Value]) -> Command:
    flags = [
        ("samples", _typed(value)) if name == "samples" else ("set", f"{name}={_typed(value)}")
        for name, value in record.settings.items()
        if name not in defaults or value != defaults[name]
    ]
    return Command(("unmask", "simulate", record.study, *_words(flags)))


def _model_flags(inputs: Inputs) -> Iterator[_Flag]:
    for owner in filter(None, (inputs.model, inputs.model.kind_settings)):
        for flag in flags_of(owner):
            for word in flag.syntax.to_words(flag.value_in(owner)):
                yield flag.name.replace("_", "-"), word
    if 0 < len(inputs.excluded) <= _MOST_EXCLUDED:
        yield "exclude", ",".join(map(str, inputs.excluded))


def _comparison_flags(project: Project) -> Iterator[_Flag]:
    for name, rows in project.sets.items():
        yield "candidate", f"{name}={','.join(map(str, rows))}"
    for name, value in project.set_options.items():
        yield "compare-option", f"{name}={_typed(value)}"


def _words(flags: Iterable[_Flag]) -> Iterator[str]:
    for name, value in flags:
        if value is None:
            yield f"--{name}"
        elif value.startswith("-"):
            yield f"--{name}={value}"
        else:
            yield from (f"--{name}", value)


def _typed(value: Value) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "auto" if value is None else str(value)
