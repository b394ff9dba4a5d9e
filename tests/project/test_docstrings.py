"""`help()` is enough to use anything public: it has the usual sections, and its example runs."""

import doctest
import inspect
import re
from importlib import import_module

import pytest

from manual.references import MEMBERS, PACKAGES

PAPERS = ("affine", "compaction", "facade", "splicing", "symmetry")


def list_public():
    """Yield each public function and class once, and the public methods."""
    seen = set()
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            thing = getattr(package, name)
            if callable(thing) and thing not in seen:
                seen.add(thing)
                yield pytest.param(thing, id=f"{package.__name__}.{name}")
                for key in MEMBERS.get(name, "").split():
                    if callable(member := getattr(thing, key)):
                        yield pytest.param(member, id=f"{package.__name__}.{name}.{key}")


def read_sections(thing):
    parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def list_described(section):
    heads = re.findall(r"(?m)^(\*?\w[\w, *]*?)(?: :|$)", section)
    return {name.strip("* ") for head in heads for name in head.split(",")}


PUBLIC = [*list_public()]
FUNCTIONS = [own for own in PUBLIC if not inspect.isclass(own.values[0])]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_function_describes_its_arguments_and_its_result(function):
    sections, signature = read_sections(function), inspect.signature(function)
    assert list_described(sections.get("Parameters", "")) == {*signature.parameters} - {"self"}
    assert "Returns" in sections or signature.return_annotation is None
    assert "Raises" in sections or "raise " not in inspect.getsource(function)


@pytest.mark.parametrize("kind", [own for own in PUBLIC if own not in FUNCTIONS])
def test_a_class_describes_its_arguments_or_its_attributes(kind):
    sections = read_sections(kind)
    if "Parameters" in sections:
        assert list_described(sections["Parameters"]) == {*inspect.signature(kind).parameters}
    else:
        takes_nothing = issubclass(kind, Exception) or not inspect.signature(kind).parameters
        assert "Attributes" in sections or takes_nothing


@pytest.mark.parametrize("package", PAPERS)
def test_a_papers_tools_name_their_sections(package):
    own = import_module(f"texcore.{package}")
    references = [read_sections(getattr(own, name)).get("References", "") for name in own.__all__]
    assert sum("section" in text for text in references) >= 2


@pytest.mark.parametrize("thing", PUBLIC)
@pytest.mark.slow
def test_the_example_runs(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        read_sections(thing)["Examples"], {}, thing.__qualname__, None, None
    )
    report = []
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(
        example, out=report.append
    )
    assert attempted
    assert not failed, "".join(report)
