using System.Diagnostics;
using CD8Cluster.Actors.Events;
using CD8Cluster.Storage;

namespace CD8Cluster.Runs.Events;

/// <summary>Writes events into a folder's live files, and those that bear on the results into its notes.</summary>
internal sealed class FolderLog(string folder, Action<string>? note = null) : IEventSink
{
    private static readonly TimeSpan ProgressEvery = TimeSpan.FromSeconds(2);

    private readonly LiveFiles files = new(folder);
    private long lastProgress = Stopwatch.GetTimestamp();

    public void Emit(RunEvent happened)
    {
        if (happened.Level >= EventLevel.Detail)
        {
            files.Log(happened.Line);
        }

        if (happened.Level >= EventLevel.Notice || happened is FolderOpened or RunEnded)
        {
            files.AddEvent(EventJson.Line(happened));
        }

        if (happened is Progressed && Stopwatch.GetElapsedTime(lastProgress) >= ProgressEvery)
        {
            lastProgress = Stopwatch.GetTimestamp();
            files.SetProgress(EventJson.Line(happened));
        }

        if (happened.Level == EventLevel.Caveat)
        {
            Note(happened.Text);
        }
    }

    private void Note(string text)
    {
        try
        {
            note?.Invoke(text);
        }
        catch (Exception error) when (error is IOException or BadInputException)
        {
            // The full disk or the lost folder is reported when the results are saved.
        }
    }
}
