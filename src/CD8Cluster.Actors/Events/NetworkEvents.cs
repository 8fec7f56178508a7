namespace CD8Cluster.Actors.Events;

internal sealed record ClusterUnencrypted() : RunEvent(EventLevel.Warning)
{
    public override string Text =>
        "This cluster has no TLS. Anyone who can reach it can read the data and forge results.";
}

internal sealed record CertificateExpiring(string Path, DateTime Expiry) : RunEvent(EventLevel.Warning)
{
    public override string Text =>
        $"{Path} expires on {Expiry:u}, after which this node cannot connect. Renew it with `cd8 certs DIR --renew`.";
}

internal sealed record KeyExposed(string Path) : RunEvent(EventLevel.Warning)
{
    public override string Text =>
        $"Every user of this machine can read {Path}, and so join the cluster. Use chmod 600 on it.";
}

internal sealed record ConnectionRefused(string Peer, string Reason) : RunEvent(EventLevel.Warning)
{
    public override string Text => $"Refused a connection with {Peer}: {Reason}.";
}

internal sealed record AkkaLogged(string Message) : RunEvent(EventLevel.Detail)
{
    public override string Text => Message;
}
