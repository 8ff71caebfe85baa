"""Files that a page offers."""


def download_named(page, control):
    with page.expect_download() as download:
        control.click()
    return download.value.suggested_filename, download.value.path().read_bytes()


def click_to_download(page, control):
    return download_named(page, control)[1]
