"""Labelled streams, for the benchmarks of models."""

from itertools import islice

import numpy as np
from river import stream
from river.datasets import synth

from . import data

RULES = {"STAGGER": (synth.STAGGER, 3), "Sine": (synth.Sine, 4), "Agrawal": (synth.Agrawal, 10)}
"""Each generator, and how many labelling functions it has."""

GENERATORS = [*RULES, "RandomRBF"]
TABLES = ["electricity", "weather"]

_RETURNS = (0, 1, 2, 0, 2, 1, 0, 1, 2, 1, 0, 2)


def switching(name, seed, length=2000):
    """Five concepts, each drawn from those that differ from the one before."""
    rng = np.random.default_rng(seed)
    count = RULES[name][1] if name in RULES else 2**30
    concept = rng.integers(count)
    for _ in range(5):
        concept = int((concept + rng.integers(1, count)) % count)
        yield from _concept(name, concept, int(rng.integers(2**30)), length)


def returning(name, seed, length=1000):
    """Three concepts, each of which comes four times."""
    rng = np.random.default_rng(seed)
    concepts = (0, 3, 6) if name == "Agrawal" else (0, 1, 2)
    if name == "RandomRBF":
        concepts = rng.integers(2**30, size=3).tolist()
    for turn in _RETURNS:
        yield from _concept(name, concepts[turn], int(rng.integers(2**30)), length)


def rows_of(family, name, seed, data_dir, tiny=False):
    """The (x, y) of a table, or of a generator in the family "switching" or "returning"."""
    if name in TABLES:
        return [(dict(enumerate(x)), int(y)) for *x, y in data.table(name, data_dir).tolist()]
    rows = {"switching": switching, "returning": returning}[family](name, seed)
    return list(islice(rows, 300 if tiny else None))


def parse(parser, argv, needs_tables=lambda args: True):
    """The arguments, with `--tiny` among them, once any tables that they need are at hand."""
    parser.add_argument("--tiny", action="store_true", help="a few seconds, and no download")
    args = parser.parse_args(argv)
    if args.tiny:
        args.runs = args.jobs = 1
    elif needs_tables(args):
        data.fetch(args.data_dir, TABLES)
    return args


def predictions(model, rows, delay=0):
    """(label, prediction) for each row. A label comes `delay` rows after its prediction."""
    waiting = {}
    for i, x, y in stream.simulate_qa(rows, moment=None, delay=delay, copy=False):
        if y is None:
            waiting[i] = model.predict_one(x)
        else:
            yield y, waiting.pop(i)
            model.learn_one(x, y)


def _concept(name, concept, seed, length):
    if name in RULES:
        return RULES[name][0](classification_function=concept, seed=seed).take(length)
    return synth.RandomRBF(seed_model=concept, seed_sample=seed).take(length)
