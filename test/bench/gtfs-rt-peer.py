"""Polls a feed and sends label,lon,lat for each vehicle, one write a line, as Esri's script does. It does not sleep between polls."""
import socket
import sys
import urllib.request

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.internal import api_implementation

assert api_implementation.Type() != "python", "the peer must use the compiled protobuf"

descriptor_path, url, port = sys.argv[1:]
pool = descriptor_pool.DescriptorPool()
with open(descriptor_path, "rb") as descriptor:
    pool.Add(descriptor_pb2.FileDescriptorSet.FromString(descriptor.read()).file[0])
FeedMessage = message_factory.MessageFactory(pool).GetPrototype(pool.FindMessageTypeByName("FeedMessage"))

target = socket.create_connection(("127.0.0.1", int(port)))
try:
    while True:
        feed = FeedMessage()
        feed.ParseFromString(urllib.request.urlopen(url).read())
        for entity in feed.entity:
            if entity.HasField("vehicle"):
                vehicle = entity.vehicle
                target.sendall(f"{vehicle.vehicle.label},{vehicle.position.longitude},{vehicle.position.latitude}\n".encode())
except KeyboardInterrupt:
    pass
