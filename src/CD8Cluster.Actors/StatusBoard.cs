namespace CD8Cluster.Actors;

/// <summary>
/// Lets any thread read the coordinator's state between two of its messages, without waiting in its mailbox.
/// </summary>
internal sealed class StatusBoard
{
    public Lock Gate { get; } = new();

    public Func<PoolStatus> Source { private get; set; } = () => new([], [], 0, 0, 0);

    public PoolStatus Read()
    {
        lock (Gate)
        {
            return Source();
        }
    }
}
