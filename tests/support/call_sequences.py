"""Running a seeded sequence of calls on a module like `numpy.random`, and recording all they do."""

import contextlib
import copy
import pickle
import reprlib
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from support.numpy_calls import GENERATOR_CALLS, LEGACY_CALLS, WEIGHTS, Picker, random_call

BIT_GENERATORS = ["PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64"]


def described(value):
    """Plain data, which are equal only if the types, layouts and bits are."""
    kind = type(value)
    if isinstance(value, np.ma.MaskedArray):
        # NumPy's shuffle may leave uninitialised values under the mask.
        return kind, described(value.filled()), np.ma.getmaskarray(value).tobytes()
    if isinstance(value, np.ndarray):
        # A long double has bytes of padding.
        data = repr(value.tolist()) if value.dtype.char in "Og" else value.tobytes()
        flags = [value.flags[name] for name in "CFWA"]
        return kind, value.dtype, value.dtype.char, value.shape, value.strides, flags, data
    if isinstance(value, float | np.generic):
        return kind, described(np.asarray(value))
    if isinstance(value, pd.Series | pd.DataFrame):
        return kind, described(value.to_numpy())
    if isinstance(value, dict):
        return {key: described(item) for key, item in value.items()}
    if isinstance(value, list | tuple) and len(value) < 20:
        return kind, [described(item) for item in value]
    return kind, repr(value)


def state_of(rng):
    if isinstance(rng, np.random.Generator):
        return rng.bit_generator.state
    return rng.get_state(legacy=False)


def untempered(output):
    """The item of MT19937's key that gives this output."""
    for shift, mask in (18, 2**32 - 1), (-15, 0xEFC60000), (-7, 0x9D2C5680), (11, 2**32 - 1):
        item = output
        for _ in range(5):
            item = output ^ ((item >> shift if shift > 0 else item << -shift) & mask)
        output = item
    return output


# Pairs of outputs that give the uniforms 0 and 1 - 2^-43, which is in a ziggurat's tail. NumPy's
# geometric may never return for one closer to 1, nor its hypergeometric for 0 followed by 1/2.
RARE_PAIRS = [[untempered(half) for half in pair] for pair in [(0, 0), (2**32 - 1, 0xFFFF0000)]]


class Subject:
    """A generator or the module itself, and the steps other than draws that change its stream."""

    def __init__(self, module, interface, pick, bit_generator):
        self.module, self.pick, self.kind = module, pick, getattr(module, bit_generator)
        self.calls = dict(LEGACY_CALLS if pick.legacy else GENERATOR_CALLS)
        self.steps = ["set_state", "set_state", "use_bit_generator", "replace_bit_generator"]
        if interface == "functions":
            module.set_bit_generator(self.new_bit_generator())
            self.rng = module
            self.calls["ranf"] = self.calls["sample"] = self.calls.pop("tomaxint")
        else:
            self.rng = getattr(module, interface)(self.new_bit_generator())
            self.steps += ["copy", "pickle"]
        self.steps += ["seed", "get_state"] if pick.legacy else ["spawn", "default_rng"]
        self.names = [name for name in self.calls for _ in range(WEIGHTS.get(name, 1))]

    def new_bit_generator(self):
        return self.kind(self.pick.getrandbits(64))

    def bit_generator(self):
        is_module = self.rng is self.module
        return self.rng.get_bit_generator() if is_module else self.rng._bit_generator

    def next_call(self):
        if self.pick.sometimes(0.08):
            name = self.pick.choice(self.steps)
            return name, getattr(self, name), [], {}
        name = self.pick.choice(self.names)
        return name, getattr(self.rng, name), *random_call(self.pick, self.calls[name])

    def set_state(self):
        """With a half word or a normal that is pending or stale, or with rare outputs to come."""
        pick, state = self.pick, state_of(self.rng)
        if "has_uint32" in state:
            state |= {"has_uint32": pick.getrandbits(1), "uinteger": pick.getrandbits(32)}
        else:
            key = state["state"]["key"].reshape(-1, 2)
            for _ in range(pick.choice([0, 10, 100])):
                key[pick.randrange(len(key))] = pick.choice(RARE_PAIRS)
            state["state"]["pos"] = pick.choice([0, 0, 1, 623, 624, pick.randrange(624)])
        if pick.legacy:
            self.rng.set_state(state | {"has_gauss": pick.getrandbits(1), "gauss": pick.random()})
        else:
            self.rng.bit_generator.state = state

    def get_state(self):
        state = self.rng.get_state()
        self.rng.set_state(state)
        return state

    def seed(self):
        return self.rng.seed(self.pick.choice([self.pick.getrandbits(32), [1, 2, 3], -1]))

    def use_bit_generator(self):
        bit_generator = self.bit_generator()
        if hasattr(bit_generator, "advance") and self.pick.sometimes(0.5):
            bit_generator.advance(self.pick.getrandbits(70))
        return bit_generator.random_raw(self.pick.length())

    def replace_bit_generator(self):
        replace = self.rng.set_bit_generator if self.rng is self.module else self.rng.__init__
        return replace(self.new_bit_generator())

    def _go_on_with(self, rng):
        """Return whether the class is kept, and whether the old stream is shared."""
        old, self.rng = self.rng, rng
        rng.random()
        return type(rng) is type(old), state_of(old)

    def copy(self):
        return self._go_on_with(self.pick.choice([copy.copy, copy.deepcopy])(self.rng))

    def spawn(self):
        return self._go_on_with(self.rng.spawn(2)[1])

    def default_rng(self):
        seed = self.pick.choice([self.rng, self.new_bit_generator()])
        return self._go_on_with(self.module.default_rng(seed))

    def pickle(self):
        """A pickle loads as NumPy's class, so its state is moved to one of the class under test."""
        data = pickle.dumps(self.rng, self.pick.randint(2, pickle.HIGHEST_PROTOCOL))
        loaded = pickle.loads(data)
        self.rng = type(self.rng)(loaded._bit_generator)
        self.rng.__setstate__(loaded.__getstate__())
        return data


class Record(NamedTuple):
    call: tuple
    result: object
    # Equal to NumPy's, item by item.
    effects: dict


def owner_of(value):
    """The whole of a view's array, so that a write between the view's items is seen."""
    is_view = type(value) is np.ndarray and isinstance(value.base, np.ndarray)
    return value.base if is_view else None


@contextlib.contextmanager
def catching_warnings():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield caught


def record(rng_of, caught, name, function, args, kwargs):
    """`rng_of` gives the generator after the call, which may have replaced it."""
    arguments = [*args, *kwargs.values()]
    caught.clear()
    try:
        result, error = function(*args, **kwargs), None
    except Exception as raised:
        result, error = None, (type(raised), str(raised), type(raised.__context__))
    effects = {
        "error": error,
        "warnings": [(w.category, str(w.message), w.filename, w.lineno) for w in caught],
        "result": described(result),
        "arguments": [(described(each), described(owner_of(each))) for each in arguments],
        "aliasing": [
            (result is each, np.may_share_memory(result, each))
            for each in arguments
            if isinstance(each, np.ndarray) and isinstance(result, np.ndarray)
        ],
        "state": described(state_of(rng_of())),
    }
    return Record((name, args, kwargs), result, effects)


def records(module, interface, bit_generator, seed, length):
    """`interface` is "Generator", "RandomState" or "functions"."""
    pick = Picker(f"{interface} {bit_generator} {seed}", legacy=interface != "Generator")
    global_stream = np.random.get_bit_generator()
    try:
        with catching_warnings() as caught:
            subject = Subject(module, interface, pick, bit_generator)
            return [
                record(lambda: subject.rng, caught, *subject.next_call()) for _ in range(length)
            ]
    finally:
        np.random.set_bit_generator(global_stream)


def records_of_calls(rng, name, calls):
    """For a list of the positional arguments of one method."""
    with catching_warnings() as caught:
        return [record(lambda: rng, caught, name, getattr(rng, name), args, {}) for args in calls]


def owns_data(result):
    return isinstance(result, np.ndarray) and result.flags.owndata


def first_difference(ours, numpys):
    """A report of the first call whose effects differ, or None."""
    for step, (our, their) in enumerate(zip(ours, numpys, strict=True)):
        differing = [key for key in their.effects if our.effects[key] != their.effects[key]]
        # Where NumPy returns a view of a temporary, an array of its own serves as well.
        if not differing and owns_data(their.result) and not owns_data(our.result):
            differing = ["ownership"]
        if differing:
            name, args, kwargs = their.call
            short = reprlib.Repr()
            short.maxother = short.maxstring = 150
            short.maxtuple = 8
            shown = [*map(short.repr, args), *(f"{k}={short.repr(v)}" for k, v in kwargs.items())]
            key = differing[0]
            return (
                f"call {step}, {name}({', '.join(shown)}), differs in {', '.join(differing)}\n"
                f"ours:    {short.repr(our.result)} {short.repr(our.effects.get(key))}\n"
                f"NumPy's: {short.repr(their.result)} {short.repr(their.effects.get(key))}"
            )
    return None
