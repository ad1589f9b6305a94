import numpy as np

from sweep.cube import checkpoints
from sweep.cube.batch import Batch, Failure
from sweep.cube.schema import Status, Variable


def two_records(folder):
    path = checkpoints.new_file(folder, 0)
    for points in ([0, 1], [2]):
        batch = Batch.pending(points, (Variable("y"),))
        batch.status[:], batch.values[:, 0] = Status.OK, points
        batch.fail(0, Status.FAILED, Failure("no", {"a": 1}, None))
        checkpoints.append(path, [batch])
    return path


def summary(path):
    return [(b.points.tolist(), b.values.tobytes(), b.failures) for b in checkpoints.read(path)]


def test_records_come_back_as_written(tmp_path):
    first, second = checkpoints.read(two_records(tmp_path))
    np.testing.assert_array_equal(first.values[:, 0], [np.nan, 1])
    assert second.failures == {2: Failure("no", {"a": 1}, None)}


def test_a_torn_zeroed_or_flipped_file_gives_only_whole_records(tmp_path):
    path = two_records(tmp_path)
    data, whole = path.read_bytes(), summary(path)
    for place in range(len(data)):
        flipped = data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :]
        for damaged in (data[:place], flipped):
            path.write_bytes(damaged)
            assert summary(path) in ([], whole[:1])
    path.write_bytes(data + bytes(100))
    assert summary(path) == whole
