"""Which of a student's statements are run, and in what order."""

import pytest
from miniature import NAME, RIGHT, Work
from nbformat.v4 import new_markdown_cell

from gnsslab.course.grading.answers import Answers, Master
from gnsslab.course.grading.statements import split, tampers
from gnsslab.course.grading.submission import read_submission, written_answers
from gnsslab.course.notebook import read_notebook


@pytest.fixture
def lab(mini):
    return mini / "labs" / NAME


def taken(work, lab):
    submission = read_submission(work.save(lab.parent / "handed_in.ipynb"))
    return Answers(submission, Master(read_notebook(lab)))


def test_only_the_cells_that_an_answer_needs_are_run(lab):
    answers = taken(Work(lab), lab)
    code = "\n".join(answers.master.code[index] for index in answers["mean_tec"][0].lab_cells)
    assert "tec_tecu =" in code and "plt" not in code
    assert len(answers["l1_delay"][0].lab_cells) == 1


def test_a_helper_below_its_use_runs_first(lab):
    work = Work(lab, mean_tec="mean_tec = average(tec_tecu)")
    work.add("from statistics import fmean\naverage = fmean", before="check-mean_tec")
    assert taken(work, lab)["mean_tec"][-1].statements == (
        "from statistics import fmean",
        "average = fmean",
        "mean_tec = average(tec_tecu)",
    )


def test_the_lab_outranks_an_earlier_variable_of_the_students_and_an_edit_to_its_cell(lab):
    work = Work(lab).add("tec_tecu = [1, 2]", before="answer-horizon")
    next(cell for cell in work.cells if "default_rng" in cell.source).source = "tec_tecu = [3]"
    assert taken(work, lab)["mean_tec"][0].statements == (RIGHT["mean_tec"],)


def test_an_experiment_below_the_check_is_not_the_answer(lab):
    work = Work(lab).add("def l1_delay(tec):\n    return 0", before="answer-horizon")
    assert taken(work, lab)["l1_delay"][0].statements == (RIGHT["l1_delay"],)


def test_a_notebook_stripped_of_its_metadata_is_still_understood(lab):
    work = Work(lab)
    work["written-why_later"].source = "Dispersion."
    work.book.metadata = {}
    for number, cell in enumerate(work.cells):
        cell.metadata, cell.id = {}, f"cell{number}"
    answers = taken(work, lab)
    assert {key: answers[key][0].statements[-1] for key in RIGHT} == RIGHT
    submission = read_submission(lab.parent / "handed_in.ipynb")
    assert submission.lab == 1
    assert written_answers(submission, read_notebook(lab)) == {"why_later": "Dispersion."}


def test_a_written_answer_is_found_in_the_question_and_in_added_cells(lab):
    work = Work(lab)
    work["question-why_later"].source += "\n\nOne."
    work.add("Two.", before="written-why_later", make=new_markdown_cell)
    work.add("A remark elsewhere.", before="answer-mean_tec", make=new_markdown_cell)
    submission = read_submission(work.save(lab.parent / "handed_in.ipynb"))
    assert written_answers(submission, read_notebook(lab)) == {"why_later": "One.\n\nTwo."}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("lab.check = print", True),
        ("type(lab).check = print", True),
        ("setattr(lab, 'check', print)", True),
        ("lab = Friendly()", True),
        ("from gnsslab.course.exercises.lab03 import EXERCISES", True),
        ("lab = Lab(3, 'real')", False),
        ("data = lab.load()", False),
        ("for lab in labels: print(lab)", False),
        ("pd.options.display.max_rows = 5", False),
    ],
)
def test_what_counts_as_replacing_the_checker(source, expected):
    assert tampers(split(source)[0]) is expected
