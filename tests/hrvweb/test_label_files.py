from tests.hrvweb.forms import Form, text_of


def test_a_label_file_is_taken_off_and_put_back_on_the_page(owner, upload, work):
    work(recording := upload(label="sitting"))
    address, filed = f"/recordings/{recording.pk}/?view=file", recording.label_names
    form = Form.open(owner, address, "remove_labels")
    form.send()
    assert "Nothing was saved" not in text_of(form.send())
    work(recording)
    assert (recording.label_names, recording.edits.count()) == (["sitting"], 1)
    Form.open(owner, address, "undo").send(undo=recording.version)
    work(recording)
    assert recording.label_names == filed == ["rest", "maths"]


def test_a_file_that_fails_is_taken_off_through_the_api(owner, viewer, upload, work):
    work(recording := upload(labels=b"label,start,end\nrest,9000,9300\n"))
    assert recording.job.status == "failed"
    address = f"/api/v1/recordings/{recording.pk}/labels/"
    assert viewer.delete(address).status_code == 403
    assert owner.delete(address, headers={"If-Match": "99"}).status_code == 412
    assert owner.delete(address).status_code == 200
    assert owner.delete(address).status_code == 400
    work(recording)
    assert (recording.job.status, recording.label_names) == ("done", [])
