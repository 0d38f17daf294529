"""The interface between a campaign and a simulator: `Adapter`, and the types that it uses."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

Point = Mapping[str, float | int | str]
"""A run's inputs and derived values by name. Whole-number levels are int, and categories str."""


@dataclass(frozen=True)
class Field:
    """An output array with named dimensions, and optionally coordinates and a unit.

    An adapter or a Python simulator returns a `Field` in place of a bare array to label a curve, a
    mesh or a gradient. Each parameter is also a read-only attribute.

    Parameters
    ----------
    values : array_like
        The real numbers of one run, with one axis for each dimension.
    dimensions : tuple of str
        The name of each axis of `values`. It is empty for a single number.
    coordinates : mapping of str to (str, array_like), optional
        Maps a coordinate's name to its dimension and its values, of shape (length of that
        dimension,). A curve has `{"time": ("time", t)}`, and a mesh `{"x": ("node", x), "y":
        ("node", y)}`. By default there are none.
    unit : str, default ""
        The unit of `values`, such as "K". It is a label, and nothing is converted.
    gradient_of : str, default ""
        The name of another output, if `values` holds that output's derivatives. The last dimension
        must then have a coordinate of its own name, which lists the inputs with respect to which
        the derivatives are taken.

    Examples
    --------
    >>> from adapters import Field
    >>> time = [0.0, 1.0, 2.0]
    >>> curve = Field([300.0, 340.0, 355.0], ("time",), {"time": ("time", time)}, unit="K")
    >>> curve.dimensions, curve.unit
    (('time',), 'K')

    The derivatives of an output `peak` with respect to the inputs `k` and `load`:

    >>> inputs = {"input": ("input", ["k", "load"])}
    >>> gradient = Field([-2.5, 0.8], ("input",), inputs, gradient_of="peak")
    """

    values: ArrayLike
    dimensions: tuple[str, ...]
    coordinates: Mapping[str, tuple[str, ArrayLike]] = field(default_factory=dict)
    unit: str = ""
    gradient_of: str = ""


@dataclass(frozen=True)
class Setup:
    """What an adapter needs to know of its study. `Adapter.prepare` receives it.

    A campaign builds the `Setup`. Build one yourself only to try an adapter on its own. Each
    parameter is also a read-only attribute.

    Parameters
    ----------
    folder : pathlib.Path
        The study's folder, as an absolute path. Paths in the study are relative to it.
    inputs : tuple of str
        The names of the inputs, in the study's order.
    derived : tuple of str, default ()
        The names of the derived values, which the study computes from the inputs.
    outputs : mapping of str to mapping, optional
        For each declared output, the keys of its `[outputs.NAME]` table that say how to read it. It
        is empty by default.
    timeout : float, optional
        The time limit of one run in seconds, which the adapter must enforce. By default there is no
        limit.
    derived_from : mapping of str to collection of str, optional
        For each derived value, the names that its expression uses. A derived value that is not
        listed is assumed to depend on every input.
    levels : mapping of str to sequence of float or str, optional
        The allowed values of each input that has levels. It is empty by default.
    ranges : mapping of str to (float, float), optional
        The lower and upper bound of each input that is not categorical, in the input's own unit. It
        is empty by default.
    booleans : tuple of str, default ()
        The inputs whose levels the study writes as true and false. A point holds them as the
        categories "true" and "false".

    Examples
    --------
    >>> from pathlib import Path
    >>> from adapters import Setup
    >>> setup = Setup(
    ...     Path.cwd(), ("radius", "load"), ("area",), derived_from={"area": ["radius"]}
    ... )
    >>> setup.unused_inputs(["area"])
    ['load']
    """

    folder: Path
    inputs: tuple[str, ...]
    derived: tuple[str, ...] = ()
    outputs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    timeout: float | None = None
    derived_from: Mapping[str, Collection[str]] = field(default_factory=dict)

    levels: Mapping[str, Sequence[float | str]] = field(default_factory=dict)

    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    booleans: tuple[str, ...] = ()

    def unused_inputs(self, used: Collection[str]) -> list[str]:
        """List the inputs that reach the simulator neither directly nor through a derived value.

        Parameters
        ----------
        used : collection of str
            The inputs and derived values that the adapter passes to the simulator.

        Returns
        -------
        list of str
            The inputs that cannot affect a run, in the study's order.
        """
        reached, waiting = set(used), list(used)
        while waiting:
            if (name := waiting.pop()) in self.derived:
                sources = set(self.derived_from.get(name, self.inputs)) - reached
                reached |= sources
                waiting += sources
        return [name for name in self.inputs if name not in reached]


class Adapter(ABC):
    """The base class of adapters. An adapter makes one run of a simulator at a time.

    The constructor's keyword arguments are the keys of the study's `[simulator]` table, and are
    checked against their annotations. Only `run` is required. The object must be picklable, and
    several threads may call `run` at once.

    Attributes
    ----------
    output_keys : tuple of str
        The keys of an `[outputs.NAME]` table that this adapter reads. There are none by default.

    See Also
    --------
    FileAdapter : For a simulator whose result files should be kept and read again.

    Examples
    --------
    >>> from pathlib import Path
    >>> from adapters import Adapter, RunFailure
    >>> class Spring(Adapter):
    ...     def __init__(self, load: float = 10.0):
    ...         self.load = load
    ...
    ...     def run(self, point, workdir):
    ...         if point["stiffness"] <= 0:
    ...             raise RunFailure("the stiffness must be positive.")
    ...         return {"extension": self.load / point["stiffness"]}
    >>> Spring(load=6.0).run({"stiffness": 4.0}, Path.cwd())
    {'extension': 1.5}

    Saved in `spring.py`, the class is chosen in a study by `adapter = "spring.py:Spring"`.
    """

    output_keys: tuple[str, ...] = ()

    def prepare(self, setup: Setup) -> None:  # noqa: B027
        """Check the study and get ready to run. It is called once, before any run.

        The default does nothing.

        Parameters
        ----------
        setup : Setup
            The study's folder, inputs, outputs and time limit.

        Raises
        ------
        SetupError
            For any mistake in the study that can be found without running the simulator.
        """

    @abstractmethod
    def run(self, point: Point, workdir: Path) -> Mapping[str, ArrayLike | Field]:
        """Run the simulator once and return its outputs.

        Parameters
        ----------
        point : mapping of str to float, int or str
            The inputs and derived values by name, in the study's units. Whole-number levels are
            int, and categories are str.
        workdir : pathlib.Path
            An empty folder for this run alone.

        Returns
        -------
        mapping of str to array_like or Field
            Each output by name: a number, an array or a `Field`.

        Raises
        ------
        RunFailure
            If the run gives no result. Any other exception fails the run too.
        """

    def as_seen(self, inputs: Point) -> Point:
        """Return the inputs as the simulator will read them, after any rounding.

        Override it if the input file holds fewer digits than a float, so that the results record
        the values that were really simulated. The default rounds nothing.

        Parameters
        ----------
        inputs : mapping of str to float, int or str
            One run's inputs by name, without the derived values.

        Returns
        -------
        mapping of str to float, int or str
            The same names with the rounded values.
        """
        return inputs

    def fingerprint(self) -> dict[str, str]:
        """Return digests of whatever defines the simulator besides its settings.

        A campaign compares them with those of its stored runs, to notice a changed simulator. They
        must not depend on where the study's folder is.

        Returns
        -------
        dict of str to str
            Maps a name that the user knows, such as a file's, to a digest or a version. It is empty
            by default.
        """
        return {}

    def derived_used(self) -> tuple[str, ...] | None:
        """Return the names of the derived values that are passed to the simulator.

        Returns
        -------
        tuple of str or None
            The names, or None (the default) if any derived value may be passed.
        """
        return None

    def dimensions(self) -> dict[str, tuple[str, ...]]:
        """Return the dimensions of the outputs, as far as they are known before any run.

        They let a study's `monotone` and `along` be checked before the first run.

        Returns
        -------
        dict of str to tuple of str
            Maps an output to the names of its dimensions, which are () for a number. It is empty by
            default.
        """
        return {}

    def drop_in(self) -> dict[str, str] | None:
        """Return C source that lets the substitute read and write the simulator's own files.

        The substitute is the compiled program that takes the simulator's place. These sources read
        the simulator's input, call the emulator and write the simulator's output. One of them
        defines `main`. They are compiled beside the generated `model.h`, whose `model_predict`
        takes the inputs in the study's order and gives the outputs flattened, one after the other.

        Returns
        -------
        dict of str to str or None
            Maps a file name to its C99 text. It is None by default, for an adapter that supplies no
            such source.
        """
        return None

    def close(self) -> None:  # noqa: B027
        """Release whatever `run` kept between runs, such as processes.

        It is called when a campaign ends. The default does nothing.
        """
