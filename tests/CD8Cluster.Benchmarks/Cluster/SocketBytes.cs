using System.Collections.Concurrent;
using System.Diagnostics.Tracing;

namespace CD8Cluster.Benchmarks.Cluster;

/// <summary>Bytes through this process's sockets, both ways, from the runtime's own counters.</summary>
internal sealed class SocketBytes : EventListener
{
    private readonly ConcurrentDictionary<string, double> totals = [];

    /// <summary>Waits for the counters' next report.</summary>
    public async Task<double> ReadAsync()
    {
        totals.Clear();
        for (int tries = 0; totals.Count < 2; tries++)
        {
            await Task.Delay(tries < 200 ? 50 : throw new TimeoutException("The socket counters did not report."));
        }

        return totals.Values.Sum();
    }

    protected override void OnEventSourceCreated(EventSource eventSource)
    {
        if (eventSource.Name == "System.Net.Sockets")
        {
            EnableEvents(
                eventSource,
                EventLevel.Critical,
                EventKeywords.None,
                new Dictionary<string, string?> { ["EventCounterIntervalSec"] = "0.25" }
            );
        }
    }

    protected override void OnEventWritten(EventWrittenEventArgs eventData)
    {
        if (
            eventData.Payload is [IDictionary<string, object> counter]
            && counter["Name"] is string name and ("bytes-received" or "bytes-sent")
        )
        {
            totals[name] = (double)counter["Mean"];
        }
    }
}
