"""The review page's talk with the server."""


class Reviewer:
    """A client that remembers the version it last saw, as the page does."""

    def __init__(self, client, recording):
        self.client, self.address = client, f"/api/v1/recordings/{recording.pk}/"
        self.look()

    def look(self):
        state = self.client.get(f"{self.address}review/").json()
        self.version = state["recording"]["version"]
        return state

    def send(self, path="edits/", **edit):
        response = self.client.post(self.address + path, edit, format="json", HTTP_IF_MATCH=str(self.version))
        self.version = response.headers.get("ETag", self.version)
        return response

    def beats_near(self, time_s):
        stretch = self.client.get(f"{self.address}ecg/?start_s={time_s - 0.2}&end_s={time_s + 0.2}").data
        return [(beat["source"], beat["kind"]) for beat in stretch["beats"]]

    def spans(self):
        return [(one["label"], one["start_s"], one["end_s"]) for one in self.look()["segments"]]

    def change(self, **fields):
        response = self.client.patch(self.address, fields, format="json")
        self.version = response.data["version"]
        return response.data
