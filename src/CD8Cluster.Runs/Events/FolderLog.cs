using CD8Cluster.Actors.Events;

namespace CD8Cluster.Runs.Events;

/// <summary>Writes events into a folder's log, and those that bear on the results into its notes.</summary>
internal sealed class FolderLog(Action<string> log, Action<string>? note = null) : IEventSink
{
    public void Emit(RunEvent happened)
    {
        if (happened.Level >= EventLevel.Detail)
        {
            log(happened.Line);
        }

        if (happened.Level == EventLevel.Caveat)
        {
            try
            {
                note?.Invoke(happened.Text);
            }
            catch (IOException)
            {
                // The note stays in memory and is saved with the results; the full disk is reported there.
            }
        }
    }
}
