"""Drive one page of the app in a browser, as its user does."""

from playwright.sync_api import expect

from app_driver import at_rest

expect.set_options(timeout=120_000)


class Visitor:
    """``asked`` has the questions that the page put, and ``agrees`` is the answer to the next."""

    def __init__(self, page, folder):
        self.page = page
        self.folder = folder
        self.asked = []
        self.agrees = True
        page.on("dialog", self._answer)

    def _answer(self, dialog):
        self.asked.append(dialog.message or dialog.type)
        dialog.accept() if self.agrees else dialog.dismiss()

    @property
    def view(self):
        return at_rest(self.page)

    @property
    def figures(self):
        return self.view.locator(".figure").all_inner_texts()

    @property
    def settings(self):
        return self.view.locator(".settings li").all_inner_texts()

    @property
    def checklist(self):
        return self.view.locator(".checklist strong").all_inner_texts()

    def field(self, name, table=None):
        within = self.view.locator(f"[data-table={table}]") if table else self.view
        return within.locator(f"[data-option={name}]")

    def remark(self, name, table=None):
        """What is said beside a field, if that can be seen."""
        remarks = self.field(name, table).locator(".remarks")
        return remarks.inner_text() if remarks.is_visible() else ""

    def control(self, label):
        """The first control with a label, without waiting for a run."""
        return self.page.locator(".page:not([hidden])").get_by_label(label, exact=True).locator("visible=true").first

    def enter(self, label, text):
        self.control(label).fill(text)

    def choose(self, name, label, table=None, position=0):
        self.field(name, table).locator("select").nth(position).select_option(label=label)

    def role(self, role, table="input"):
        return self.field("columns", table).locator(f"[data-role={role}] select")

    def press(self, name, within=None):
        (within or self.view).get_by_role("button", name=name).first.click()

    def upload(self, name, *paths):
        self.field(name).locator(".drop [type=file]").set_input_files(paths)

    def reopen(self, archive):
        self.view.get_by_label("Open a saved analysis").set_input_files(archive)

    def download(self, label):
        with self.page.expect_download() as started:
            self.view.get_by_role("button", name=label, exact=True).click()
        started.value.save_as(path := self.folder / started.value.suggested_filename)
        return path
