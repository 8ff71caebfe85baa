"""Reading the body of an API request."""

import json
from typing import Any

from rest_framework.exceptions import ParseError
from rest_framework.parsers import JSONParser


class StorableJSONParser(JSONParser):
    """JSON can spell things that no database or page can hold. They are refused wherever they stand."""

    def parse(self, *arguments: Any, **options: Any) -> Any:
        data = super().parse(*arguments, **options)
        try:
            written = json.dumps(data, allow_nan=False, ensure_ascii=False).encode()
        except UnicodeEncodeError as error:
            raise ParseError("A text holds half a surrogate pair. Send whole characters.") from error
        except ValueError as error:
            raise ParseError("A number is too large to be stored. Check its exponent.") from error
        if rb"\u0000" in written.replace(b"\\\\", b""):
            raise ParseError("A text holds a null character. Remove it.")
        return data
