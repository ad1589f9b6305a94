import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sweep.cube.layout import Layout


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(st.lists(st.integers(1, 6), max_size=4), st.integers(1, 200), st.randoms())
def test_blocks_tile_the_cube_and_each_is_one_chunk(sizes, most, random):
    names = list("abcd"[: len(sizes)])
    order = random.sample(names, len(names))
    layout = Layout(names, {name: sizes[names.index(name)] for name in order}, most)
    cube, next_point = np.full(sizes, -1), 0
    for block in range(layout.blocks):
        span, region = layout.span(block), layout.region(block)
        assert span.start == next_point and len(span) <= most
        assert (layout.block_of(np.array(span)) == block).all()
        corners = zip(layout.chunk_index(block), layout.chunks, strict=True)
        assert [each.start for each in region] == [index * chunk for index, chunk in corners]
        cube[region] = layout.to_region(block, np.array(span), ())
        assert layout.to_rows(block, cube[region]).ravel().tolist() == list(span)
        next_point = span.stop
    numbered = np.arange(layout.points).reshape(list(layout.sizes.values()))
    np.testing.assert_array_equal(cube, numbered.transpose([order.index(n) for n in names]))
