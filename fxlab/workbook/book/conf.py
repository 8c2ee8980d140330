"""Sphinx's settings."""

project = "fxlab"
extensions = ["myst_nb", "fxlab.workbook.book.mathml"]
nb_execution_mode = "off"  # `fxlab reproduce` has just run the lessons
nb_merge_streams = True
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
myst_update_mathjax = False
smartquotes = False

html_theme = "sphinx_book_theme"
html_title = "fxlab"
html_theme_options = {
    "use_download_button": False,  # each lesson links to its own notebook
    "use_fullscreen_button": False,
    "home_page_in_toc": True,
    "pygments_light_style": "a11y-high-contrast-light",
    "pygments_dark_style": "a11y-high-contrast-dark",
    "navbar_persistent": [],  # the sidebar has the search field
    "back_to_top_button": False,
    "footer_content_items": [],
}
html_context = {"default_mode": "light"}
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = ["book.js"]
html_math_renderer = "mathml"
html_copy_source = False
html_use_index = False
html_show_search_summary = False  # a page opened from a file may not fetch the others
