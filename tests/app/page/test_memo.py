from cycleapp.page.memo import Memo, shared_by


def test_only_work_that_is_marked_as_common_is_shared_and_only_within_a_page():
    made = []

    def visit(key):
        return Memo()(key, lambda: made.append(key) or object())

    first, other = type("First", (), {}), type("Other", (), {})
    with shared_by(first):
        assert visit("example") is visit("example")
    with shared_by(other):
        visit("example")
    visit("example"), visit("mine")
    with shared_by(first):
        visit("mine")
    assert made == ["example"] * 3 + ["mine"] * 2
