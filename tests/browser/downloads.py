"""Files that a page offers."""


def click_to_download(page, control):
    with page.expect_download() as download:
        control.click()
    return download.value.path().read_bytes()
