import pytest
from hypothesis import given
from hypothesis import strategies as st

from netfrac.errors import InputError
from netfrac.seeds import format_seeds, parse_seeds, shard_of


@given(st.sets(st.integers(0, 60) | st.integers(0, 2**63 - 1), min_size=1))
def test_what_is_printed_reads_back(seeds):
    assert parse_seeds(format_seeds(seeds)) == sorted(seeds)


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(1, 20)), min_size=1))
def test_overlapping_ranges_give_their_union(ranges):
    text = " , ".join(f"{start}:{start + length}" for start, length in ranges)
    assert parse_seeds(text) == sorted({s for a, n in ranges for s in range(a, a + n)})


@given(st.text("0123456789:,- .e", max_size=12))
def test_any_text_gives_seeds_or_a_message(text):
    try:
        seeds = parse_seeds(text, limit=1000)
    except InputError as error:
        assert "--seeds" in str(error)
    else:
        assert 0 < len(seeds) <= 1000


@pytest.mark.parametrize("text", ["", "5:5", "9:3", "-1", "1.5", "0:10:2", "0:99999999999999"])
def test_bad_ranges_are_refused(text):
    with pytest.raises(InputError):
        parse_seeds(text)


@given(st.lists(st.integers(0, 40), min_size=1, max_size=5), st.integers(1, 12))
def test_shards_split_the_work_evenly_and_completely(sizes, count):
    ensembles = [range(size) for size in sizes]
    shards = [shard_of(ensembles, index, count) for index in range(count)]
    for n, seeds in enumerate(ensembles):
        assert sorted(seed for shard in shards for seed in shard[n]) == list(seeds)
    totals = [sum(map(len, shard)) for shard in shards]
    assert max(totals) - min(totals) <= 1
