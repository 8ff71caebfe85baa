"""Filling in a page's form as a browser would, with all that the page put into it."""

from urllib.parse import urljoin

import lxml.html
from django.core.files.uploadedfile import SimpleUploadedFile


class Form:
    def __init__(self, client, response, address, holding=None):
        """The page's form that has the control `holding`, or else its first that says what it showed."""
        self.client = client
        forms = [form for form in lxml.html.fromstring(response.text).forms if form.method == "POST"]
        self.form = next(form for form in forms if _find(form, holding or "seen"))
        self.address = urljoin(address, self.form.action or "")

    @classmethod
    def open(cls, client, address, holding=None):
        return cls(client, client.get(address), address, holding)

    def value(self, control):
        return _find(self.form, control)[0].value

    def send(self, typed=None, **more):
        """`typed` gives values by a control's name or accessible name. False unticks it."""
        sent = {}
        for name, value in self.form.form_values():
            sent.setdefault(name, []).append(value)
        for control, value in (typed or {}).items():
            found = _find(self.form, control)[0]
            alike = _find(self.form, found.get("name"))
            if len(alike) > 1 and found.get("aria-label") == control:
                sent[found.name][alike.index(found)] = value
            else:
                sent[found.get("name")] = [] if value is False else value
        return self.client.post(self.address, sent | more, follow=True)

    def settle(self, response, side):
        """Send the page that asks whose value to keep, with "theirs" or "yours" in every row."""
        asked = Form(self.client, response, self.address)
        radios = asked.form.xpath(".//input[@type='radio']")[("theirs", "yours").index(side) :: 2]
        return asked.send({radio.name: radio.get("value") for radio in radios})


def _find(form, control):
    return form.xpath(".//*[@name=$control or @aria-label=$control]", control=control)


def text_of(response):
    return " ".join(lxml.html.fromstring(response.text).get_element_by_id("main").text_content().split())


def read_people(client, study):
    return {
        one["code"]: one for one in client.get(f"/api/v1/participants/?study={study.pk}").json()["results"]
    }


def add_sheet(client, study, text, name="sheet.csv"):
    response = client.post(
        f"/api/v1/studies/{study.pk}/sheets/", {"file": SimpleUploadedFile(name, text.encode())}
    )
    assert response.status_code == 200, response.json()
    return response.json()


def rename_conditions(client, study, renames):
    address = f"/api/v1/studies/{study.pk}/"
    protocol = [
        one | {"name": renames.get(one["name"], one["name"]), "renamed_from": one["name"]}
        for one in client.get(address).json()["protocol"]
    ]
    return client.patch(address, {"protocol": protocol}, format="json")
