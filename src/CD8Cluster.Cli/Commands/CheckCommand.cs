using System.Collections.Concurrent;
using System.CommandLine;
using CD8Cluster.Actors.Events;
using CD8Cluster.Reports.Text;
using CD8Cluster.Runs;
using CD8Cluster.Runs.Events;
using CD8Cluster.Studies;

namespace CD8Cluster.Cli.Commands;

internal static class CheckCommand
{
    public static Command Create()
    {
        var arguments = new StudyArguments();
        Option<bool> json = StudyArguments.JsonOption();
        Command command = arguments.AddTo(
            new("check", "Validate a study and estimate its cost, without running it.") { json },
            runsJobs: false
        );
        command.SetAction(parsed =>
        {
            Action<Func<IEventSink, Study>> check = parsed.GetValue(json) ? CheckAsJson : CheckAsText;
            check(events => arguments.Load(parsed, events));
            return ExitCodes.Done;
        });
        return command.WithExample("cd8 check demo/study.toml");
    }

    private static void CheckAsText(Func<IEventSink, Study> load)
    {
        Study study = load(Terminal.Instance);
        if (study.Sampler is null)
        {
            Terminal.Instance.Print(CheckText.NoData);
            return;
        }

        Terminal.Instance.Print(study.Data is { } data ? DataText.Write(data) : "");
        var check = StudyCheck.Of(study, Terminal.Instance);
        Terminal.Instance.Print(CheckText.Write(check));
        Terminal.Instance.Warn(check.Doubts);
    }

    private static void CheckAsJson(Func<IEventSink, Study> load)
    {
        var events = new Recorder();
        try
        {
            Study study = load(events);
            StudyCheck? check = study.Sampler is null ? null : StudyCheck.Of(study, events);
            foreach (string doubt in check?.Doubts ?? [])
            {
                events.Emit(new StudyDoubted(doubt));
            }

            Terminal.Instance.Print(CheckJson.Write(check, error: null, [.. events.Heard]));
        }
        catch (BadInputException error)
        {
            Terminal.Instance.Print(CheckJson.Write(null, error.Message, [.. events.Heard]));
            throw;
        }
    }

    private sealed class Recorder : IEventSink
    {
        public ConcurrentQueue<RunEvent> Heard { get; } = [];

        public void Emit(RunEvent happened)
        {
            Heard.Enqueue(happened);
            Terminal.Instance.Emit(happened);
        }
    }
}
