"""Seeded damage to text, JSON and bytes. COSIM_MUTATIONS multiplies the number of trials."""

import copy
import os
import re
from random import Random

from cosim.errors import InputError

_WORDS = (
    *("", "0", "-1", "1", "2", "4", "0.5", "1e308", "-1e308", "1e-320", "1e999", "9" * 30),
    *("NaN", "nan", "Inf", "-Inf", "inf", "true", "null", "x", "''", '""', '"x"', "[]", "{}"),
    *("[", "]", "{", "}", ";", ",", "=", ".", "'", '"', "%", "#", "...", "\n", "\\", "é", "\0"),
)
_VALUES = (
    *(None, True, False, 0, -1, 1, 2, 7, 0.5, -0.5, 1e308, -1e308, 10**30, 10**400),
    *(float("nan"), float("inf"), "", "x", "1", "../x", "a:B", "\0", "\ud800"),
    *([], [0], [[]], [None], ["x"], {}, {"x": 1}),
)


def seeds(count):
    return map(Random, range(count * int(os.environ.get("COSIM_MUTATIONS", 1))))


def outcome(step, *arguments):
    """What `step` gives, or None if it refuses its input in words."""
    try:
        return step(*arguments)
    except InputError as error:
        problems = error.problems
    assert problems
    assert all(isinstance(problem, str) and len(problem.split()) > 2 for problem in problems)
    return None


def mutated_text(text, rng):
    for _ in range(rng.choice([1, 1, 2])):
        by_line = rng.random() < 0.2
        parts = text.splitlines(True) if by_line else re.findall(r"[\w.+-]+|\s+|.", text)
        if not (places := [k for k, part in enumerate(parts) if part.strip()]):
            break
        at, other = rng.choice(places), parts[rng.choice(places)]
        word = "" if by_line else rng.choice(_WORDS)
        parts[at] = rng.choice([word, word, word, other, parts[at] * 2, f"{parts[at]} {word}"])
        text = "".join(parts[: at + 1] if rng.random() < 0.03 else parts)
    return text


def mutated_tree(document, rng):
    """One value is replaced, removed, doubled or renamed. Shallow ones are the likelier."""
    holder = top = [copy.deepcopy(document)]
    key = 0
    while isinstance(holder[key], dict | list) and holder[key]:
        if holder is not top and rng.random() < 0.15:
            break
        holder = holder[key]
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    action = rng.random()
    if action < 0.7 or holder is top:
        holder[key] = copy.deepcopy(rng.choice(_VALUES))
    elif action < 0.9:
        del holder[key]
    elif isinstance(holder, list):
        holder.append(holder[key])
    else:
        holder[rng.choice(["", "x", f"{key}s"])] = holder.pop(key)
    return top[0]


def mutated_bytes(raw, rng):
    at = rng.randrange(len(raw))
    if rng.random() < 0.1:
        return raw[:at]
    return raw[:at] + bytes([raw[at] ^ 1 << rng.randrange(8)]) + raw[at + 1 :]
