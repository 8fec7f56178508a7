using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Configuration;
using Akka.Serialization;

namespace CD8Cluster.Actors.Hosting;

/// <summary>Holds the identifier of a serializer that would build whatever type a peer names. Akka has no setting that turns those off for input.</summary>
internal abstract class RefusingSerializer(ExtendedActorSystem system, int identifier, string what) : Serializer(system)
{
    public override int Identifier => identifier;

    public override bool IncludeManifest => false;

    public override byte[] ToBinary(object obj) => throw new SerializationException($"{what} is turned off, so {obj.GetType().Name} cannot be sent.");

    public override object FromBinary(byte[] bytes, Type type) => throw new SerializationException($"{what} is turned off, so a message was refused.");
}

internal sealed class NoJson : RefusingSerializer
{
    // Akka passes the stock serializer's settings to whatever takes its name.
    public NoJson(ExtendedActorSystem system, Config _)
        : base(system, 1, "Polymorphic JSON")
    {
    }
}

internal sealed class NoRemoteDeployment(ExtendedActorSystem system) : RefusingSerializer(system, 3, "Remote deployment");
