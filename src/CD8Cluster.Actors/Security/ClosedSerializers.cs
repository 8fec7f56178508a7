using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Configuration;
using Akka.Remote.Serialization;
using Akka.Serialization;

namespace CD8Cluster.Actors.Security;

/// <summary>
/// Holds the identifier of a stock serializer that cd8 has no use for. Most of those build whatever type a peer
/// names, and Akka has no setting that turns them off for input.
/// </summary>
internal abstract class ClosedSerializer(ExtendedActorSystem system, int identifier)
    : SerializerWithStringManifest(system)
{
    public override int Identifier => identifier;

    public override string Manifest(object o) => "";

    public override byte[] ToBinary(object obj) =>
        throw new SerializationException($"{obj.GetType().Name} is not a message that cd8 sends.");

    public override object FromBinary(byte[] bytes, string manifest) =>
        throw new SerializationException($"Serializer {identifier} is closed, so a message was refused.");
}

internal sealed class NoJson : ClosedSerializer
{
    // Akka passes a stock serializer's settings to whatever takes its name.
    public NoJson(ExtendedActorSystem system, Config _)
        : base(system, 1) { }
}

internal sealed class NoPrimitives : ClosedSerializer
{
    public NoPrimitives(ExtendedActorSystem system, Config _)
        : base(system, 17) { }
}

internal sealed class NoNamedProtobuf(ExtendedActorSystem system) : ClosedSerializer(system, 2);

internal sealed class NoRemoteDeployment(ExtendedActorSystem system) : ClosedSerializer(system, 3);

internal sealed class NoBytes(ExtendedActorSystem system) : ClosedSerializer(system, 4);

internal sealed class NoMiscellany(ExtendedActorSystem system) : ClosedSerializer(system, 16);

internal sealed class NoSystemMessages(ExtendedActorSystem system) : ClosedSerializer(system, 22);

internal sealed class NoReliableDelivery(ExtendedActorSystem system) : ClosedSerializer(system, 36);

/// <summary>
/// Akka's envelope for a message sent to a path, less the lookup of any type name that comes with it.
/// </summary>
internal sealed class PlainEnvelopes(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    private readonly MessageContainerSerializer stock = new(system);

    public override int Identifier => stock.Identifier;

    public override string Manifest(object o) => "";

    public override byte[] ToBinary(object obj) => stock.ToBinary(obj);

    public override object FromBinary(byte[] bytes, string manifest) => stock.FromBinary(bytes, type: null);
}
