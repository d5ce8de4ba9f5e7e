"""The operator's node's notices: on a latched topic, and to the webhook if one is set."""

from typing import Any

from std_msgs.msg import String

from searchcoord_ros.common.names import counted
from searchcoord_ros.results.news.webhook import Webhook
from searchcoord_ros.ros.topics import LATCHED

TOPIC = "/team/news"
_LAST_POSTS = 10.0  # s for which a node that ends still tries its webhook. Chosen, not tuned.


class Newsroom:
    """It outlives each search, so that the topic and the webhook keep what is still unread."""

    def __init__(self, node: Any, address: str | None) -> None:
        self._logger = node.get_logger()
        self._outlet = node.create_publisher(String, TOPIC, LATCHED)
        self._webhook = Webhook(address, self._logger.warning) if address else None

    def tell(self, notice: str) -> None:
        self._outlet.publish(String(data=notice))
        if self._webhook:
            self._webhook.post(notice)

    def close(self) -> None:
        if self._webhook and (lost := self._webhook.close(_LAST_POSTS)):
            self._logger.error(f"The webhook has not taken {counted(lost, 'notice')}.")
