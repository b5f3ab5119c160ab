"""Policy files that no fit would write."""

import copy
import hashlib
import json
import random

import numpy as np

import snell

ODDITIES = [None, True, -1, 0, 1, 2, 17, 33, 0.5, 1e308, 10**30, [], [[]], [0], {}, {"type": "Part"}]
ODDITIES += ["", "Model", "array", "state", "issuer", "Set"]


def write_policy(file, content):
    """A file with a right checksum, whatever it holds."""
    digest = hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
    file.write_text(json.dumps({"format": "snell-policy", "version": 4, "sha256": digest, "policy": content}))


def places(node):
    """Each container in a JSON document, with each of its keys."""
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places(node[key])


def share_refused(file, tries, part=lambda content: content):
    """Damages one entry of `part` of the saved policy at a time. Each such file is refused, or gives a finite price."""
    original, rng, refused = json.loads(file.read_text())["policy"], random.Random(0), 0
    for _ in range(tries):
        content = copy.deepcopy(original)
        (node, key), (donor, name) = rng.choices(list(places(part(content))), k=2)
        node[key] = copy.deepcopy(rng.choice([donor[name], rng.choice(ODDITIES)]))
        if rng.random() < 0.1:
            del node[key]
        write_policy(file, content)
        try:
            policy = snell.load(file)
            assert np.isfinite(snell.price(policy.option, policy.model, policy, paths=32).value)
        except (ValueError, OverflowError):
            refused += 1
    return refused / tries
