"""Opening exports as their recipient would."""

import io
import runpy
import zipfile
from html.parser import HTMLParser

import openpyxl
import pandas as pd

HOSTILE = [
    "=1+1",
    "<b>x</b>",
    "![a](b)",
    'say "hi"\nit\'s """ \\',
    "</td><script>alert(1)</script>",
    "=Chart!$A$1",
    "<r>x & y</r>",
    "{{ 7*7 }} %{y} $x^2$ _ü😀",
]


def unpack(content, folder):
    zipfile.ZipFile(io.BytesIO(content)).extractall(folder)
    return folder


def workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def sheet_frame(sheet):
    head, *rows = sheet.values
    return pd.DataFrame(rows, columns=head)


def rerun(folder):
    """The script's variables, after running it in this process."""
    return runpy.run_path(str(folder / "reproduce.py"))


class Page(HTMLParser):
    """A report's tags, images and words, as a browser would parse them."""

    def __init__(self, content):
        super().__init__()
        self.tags, self.images, self.text = set(), [], ""
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.images += [value for key, value in attributes if key == "src"]

    def handle_data(self, data):
        self.text += data
