"""Only recent posteriors keep their drawn paths, and the others draw the same ones again."""

import gc
import weakref

import numpy as np

import cyclecore as cc
from cyclecore.results import posterior
from cyclecore.results.recent_paths import RecentPaths
from cyclecore.statespace.paths import Paths


class Owner:
    def __init__(self):
        self.draws = 0

    def draw(self):
        self.draws += 1
        return Paths({"cycle": np.zeros(5)}, np.zeros(5))  # 80 bytes


def test_the_one_used_longest_ago_is_dropped_first():
    recent, (a, b, c, d) = RecentPaths(250), (Owner() for _ in range(4))
    for owner in (a, b, c, a, d, a, c, b):
        recent.get(owner, owner.draw)
    assert [owner.draws for owner in (a, b, c, d)] == [1, 2, 1, 1]


def test_paths_go_with_their_result():
    recent, owner = RecentPaths(250), Owner()
    paths = weakref.ref(recent.get(owner, owner.draw))
    assert paths() is not None
    del owner
    gc.collect()
    assert paths() is None


def test_a_posterior_whose_paths_were_dropped_gives_the_same_draws(monkeypatch):
    monkeypatch.setattr(posterior, "_RECENT_PATHS", RecentPaths(0))
    y = cc.log100(cc.example("us_gdp")["real_gdp"])["2000":"2015"]
    posts = [cc.Butterworth().sample(y, seed=seed, max_draws=20) for seed in range(3)]
    first = [post.component_draws() for post in posts]
    assert posts[0].component_draws().equals(first[0])
    assert not first[0].equals(first[1])
