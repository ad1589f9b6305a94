import pytest

from sweep.specification.job import load_job


def annotated(switch: bool, a=0):
    return {"y": a}


def plain(switch, a=0):
    return {"y": a}


@pytest.mark.parametrize(
    ("model", "cell", "fault"),
    [(annotated, "", "no value"), (plain, "", "no value"), (annotated, "ture", "'ture'")],
)
def test_a_bad_cell_among_switches_is_blamed_on_its_own_line(save, model, cell, fault):
    path = save(f"switch,a\ntrue,1\nFALSE,2\n{cell},3\n")
    with pytest.raises(ValueError, match=f"line 4: .*{fault}"):
        load_job({"model": model, "sample": {"file": path}})
