using Akka.Actor;
using Akka.Serialization;
using Google.Protobuf;

namespace CD8Cluster.Actors.Wire;

/// <summary>
/// Reads one type, whatever the manifest says. Akka's own Protobuf serializer would load the type that it names.
/// </summary>
internal sealed class PacketSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    public override int Identifier => 0xCD8;

    public override string Manifest(object o) => "";

    public override byte[] ToBinary(object obj) => ((Packet)obj).ToByteArray();

    public override object FromBinary(byte[] bytes, string manifest) => Packet.Parser.ParseFrom(bytes);
}
