from matplotlib import pyplot

from mne_dynnet.report.page import Page


def drawn(left):
    figure = pyplot.figure()
    figure.add_axes((left, 0.1, 0.7, 0.7)).plot([0, 1])
    (page := Page("", with_svg=True)).section("Line")
    page.figure(figure, "A line.")
    page.finish()
    return page.figure_files


def test_the_last_digits_of_a_layout_do_not_reach_the_file():
    assert drawn(0.2) == drawn(0.2 + 1e-15) != drawn(0.201)
