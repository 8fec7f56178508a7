using System.CommandLine;
using System.Runtime.CompilerServices;
using CD8Cluster.Actors.Events;
using CD8Cluster.Runs;
using CD8Cluster.Runs.Events;
using CD8Cluster.Simulation.Ode;
using CD8Cluster.Storage;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Cli.Commands;

/// <summary>The arguments of every command that takes a study.</summary>
internal sealed class StudyArguments
{
    private readonly Argument<string> study = new("STUDY") { Description = "The study file." };
    private readonly Option<string?> data = new("--data")
    {
        HelpName = "FILE",
        Description = "Use this data file in place of the study's.",
    };
    private readonly Option<long?> seed = new("--seed")
    {
        HelpName = "N",
        Description = "Use this seed in place of the study's.",
    };
    private readonly Option<string[]> settings = SetOption();
    private readonly Option<string?> output = new("--out")
    {
        HelpName = "DIR",
        Description = "The run folder. The default is one under runs/ that is named after the study.",
    };
    private readonly PoolArguments pool = new();

    public static Option<string[]> SetOption() =>
        new("--set")
        {
            HelpName = "KEY=VALUE",
            Description = "Set a key of the study, such as sampler.tolerance=3.8. May be repeated.",
        };

    public static Option<bool> JsonOption() => new("--json") { Description = "Print JSON in place of tables." };

    /// <summary>A command that <paramref name="runsJobs"/> also takes a folder and the pool's options.</summary>
    public Command AddTo(Command command, bool runsJobs = true)
    {
        command.Arguments.Add(study);
        foreach (Option option in (Option[])[data, seed, settings, .. runsJobs ? [output] : Array.Empty<Option>()])
        {
            command.Options.Add(option);
        }

        if (runsJobs)
        {
            pool.AddTo(command);
        }

        return command;
    }

    /// <summary>Loads the study, and says what was read.</summary>
    public Study Load(ParseResult parsed, IEventSink events)
    {
        var request = new StudyRequest(
            parsed.GetRequiredValue(study),
            parsed.GetValue(data),
            [
                .. parsed.GetValue(settings) ?? [],
                .. parsed.GetValue(seed) is { } given ? [$"seed={given}"] : Array.Empty<string>(),
            ]
        );
        Study loaded = StudyLoader.Load(RunFolder.Resuming(parsed.GetValue(output), request));
        foreach (string line in loaded.Account)
        {
            events.Emit(new InputRead(line));
        }

        foreach (string warning in loaded.Warnings.Distinct())
        {
            events.Emit(new StudyDoubted(warning));
        }
        return loaded;
    }

    /// <summary>Starts a pool, opens the study's folder and does the work, which returns the exit code.</summary>
    /// <remarks><paramref name="require"/> may refuse the study before any folder is made.</remarks>
    public async Task<int> RunAsync(
        ParseResult parsed,
        Func<StudyRun, Task<int>> work,
        bool needsData = true,
        Action<Study>? require = null
    )
    {
        CancellationToken stop = Shutdown.Token;
        await using var session = new Session(pool.Read(parsed), Terminal.Instance);
        if (RuntimeFeature.IsDynamicCodeCompiled)
        {
            _ = Task.Run(WarmUpAsync, CancellationToken.None);
        }
        Study loaded = Load(parsed, Terminal.Instance);
        if (needsData)
        {
            loaded.RequireSampler();
        }

        require?.Invoke(loaded);
        using var run = StudyRun.Open(
            loaded,
            parsed.GetValue(output) ?? WritableRunFolder.DefaultPath(loaded),
            session,
            stop
        );
        Terminal.Instance.Notice($"Results go to {run.Folder.Root}");
        return await work(run);
    }

    // Reading and trying a study leave a core idle.
    private static Task WarmUpAsync()
    {
        SolverWarmUp.Run();
        return ParquetFiles.WarmUpAsync();
    }
}
