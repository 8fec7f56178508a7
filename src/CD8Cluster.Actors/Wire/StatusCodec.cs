using CD8Cluster.Models;

namespace CD8Cluster.Actors.Wire;

internal static class StatusCodec
{
    private const int JobListBytes = 32 << 10;
    private const int NodeListBytes = 64 << 10;
    private const int EntryBytes = 4;

    public static StatusReply Encode(PoolStatus status)
    {
        var reply = new StatusReply
        {
            Version = Product.Version,
            Nodes = status.Nodes,
            Threads = status.Threads,
            DrawsPerSecond = status.DrawsPerSecond,
            RunningJobs = status.Jobs.Count,
            Members = { Fitting(status.Members.Select(ToWire), NodeListBytes) },
            Jobs = { Fitting(status.Jobs.Select(ToWire), JobListBytes) },
        };
        if (status.SecondsLeft is { } left)
        {
            reply.SecondsLeft = left;
        }

        return reply;
    }

    private static IEnumerable<T> Fitting<T>(IEnumerable<T> entries, int bytes)
        where T : Google.Protobuf.IMessage =>
        entries.TakeWhile(entry => (bytes -= entry.CalculateSize() + EntryBytes) >= 0);

    private static StatusOfNode ToWire(NodeStatus node) =>
        new()
        {
            Name = node.Name,
            Threads = node.Threads,
            Draws = node.Draws,
            DrawsPerSecond = node.DrawsPerSecond,
        };

    private static StatusOfJob ToWire(JobStatus job)
    {
        var wire = new StatusOfJob
        {
            Name = WireText.Clean(job.Name, WireText.MaxNameLength),
            Draws = job.Draws,
            Rows = job.Rows,
            DrawsPerSecond = job.DrawsPerSecond,
        };
        if (job.DrawLimit != long.MaxValue)
        {
            wire.DrawLimit = job.DrawLimit;
        }

        if (job.RowLimit != long.MaxValue)
        {
            wire.RowLimit = job.RowLimit;
        }

        if (job.SecondsLeft is { } left)
        {
            wire.SecondsLeft = left;
        }

        return wire;
    }
}
