using CD8Cluster.Actors.Events;
using CD8Cluster.Runs;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster;

/// <summary>A study that has been read and checked, and can be run in this process.</summary>
public sealed class Calibration
{
    private readonly Study study;

    private Calibration(Study study) => this.study = study;

    /// <summary>The names of the study's models, in order.</summary>
    public IReadOnlyList<string> ModelNames => [.. study.Models.Select(model => model.Name)];

    /// <summary>What was read and what was left out, and any doubts about the study, a sentence each.</summary>
    public IReadOnlyList<string> Notes => [.. study.Account, .. study.Warnings];

    /// <summary>Reads a study file and all that it names.</summary>
    /// <param name="path">The study file.</param>
    /// <param name="settings">KEY=VALUE pairs over the file's, as for <c>--set</c>.</param>
    /// <exception cref="BadInputException">A file or setting is wrong.</exception>
    public static Calibration Load(string path, params IEnumerable<string> settings) =>
        new(StudyLoader.Load(new StudyRequest(path, null, [.. settings])));

    /// <summary>
    /// Runs the study into a folder, or resumes it there. Cancelling saves, and returns the unfinished result.
    /// </summary>
    /// <param name="folder">The run folder, as for <c>--out</c>.</param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="cancellationToken">Stops the run.</param>
    /// <exception cref="BadInputException">
    /// The folder holds another study or is in use, or the models cannot be solved.
    /// </exception>
    public async Task<CalibrationResult> RunAsync(
        string folder,
        CalibrationOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new();
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(options.Threads);
        study.RequireSampler();

        // Leaves the caller's synchronisation context, so that blocking on the task cannot deadlock.
        await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        await using var session = new Session(new() { Threads = options.Threads }, new Observer(options.Log));
        using var run = StudyRun.Open(study, folder, session, cancellationToken);
        return new(folder, await run.CalibrateAsync());
    }

    private sealed class Observer(Action<string>? log) : IEventSink
    {
        public void Emit(RunEvent happened)
        {
            if (happened.Level >= EventLevel.Notice)
            {
                log?.Invoke(happened.Line);
            }
        }
    }
}

/// <summary>How to run a study. Nothing here changes a result.</summary>
public sealed class CalibrationOptions
{
    /// <summary>Worker threads; one for each core by default.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>Receives notices and warnings as they arise, from any thread.</summary>
    public Action<string>? Log { get; init; }
}
