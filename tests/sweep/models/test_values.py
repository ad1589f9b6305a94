"""A function gets the values of a job as they were given."""


def test_a_model_cannot_change_the_next_points_list(run):
    def solve(a, rates):
        rates.append(a)
        return {"count": len(rates)}

    cube = run({"model": solve, "fixed": {"rates": [1]}, "grid": {"a": list(range(40))}})
    assert set(cube["count"].values) == {2}
