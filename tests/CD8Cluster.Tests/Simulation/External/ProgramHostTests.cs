using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.External;
using CD8Cluster.Tests.Actors;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Simulation.External;

/// <summary>Real processes. The program does what each request says, and answers with its process id.</summary>
public sealed class ProgramHostTests : IDisposable
{
    private const string Script = """
        [ ! -e slow ] || sleep 1
        answer() { echo "{\"y\": [$$]}"; }
        while read -r request; do eval "$request"; done
        """;

    private readonly long created = Stopwatch.GetTimestamp();
    private readonly TempFolder folder = new();
    private readonly ConcurrentQueue<string> log = [];
    private readonly AnswerReader answer = new(["y"]);
    private readonly ProgramHost host;
    private readonly IDisposable opening;

    public ProgramHostTests()
    {
        byte[] bytes = File.ReadAllBytes(folder.Write("model.sh", Script));
        host = new(
            new("m", new("study.toml"), ["sh", "model.sh", "$HOME; *"], [ProgramFile.Of("model.sh", bytes)]),
            folder.Root
        );
        opening = host.Open(line => log.Enqueue(line.Text));
        answer.Expect(1);
    }

    public void Dispose()
    {
        opening.Dispose();
        folder.Dispose();
    }

    [Fact]
    public void One_process_serves_request_after_request_and_what_else_it_prints_is_logged()
    {
        double first = Id();

        Assert.Equal(first, Id("""echo "$1"; printf 'a\033[2Jb\n' >&2; answer"""));
        Assert.Equal(SolveStatus.ProgramError, Ask("""echo '{"error": "why"}'""")!.Status);
        Assert.Equal(first, Id($": {new string('x', 200_000)}; answer"));
        Assert.Equal(
            ["m: $HOME; *", "m: a [2Jb"],
            log.Where(line => !line.Contains("flush", StringComparison.Ordinal)).Order(StringComparer.Ordinal)
        );
    }

    [Theory]
    [InlineData(
        "printf 'out of cheese' >&2; exit 3",
        "program_crashed",
        "code 3 without answering. Its last words: out of cheese"
    )]
    [InlineData("sleep 200 & exit 4", "program_crashed", "code 4")]
    [InlineData("kill -USR1 $$", "program_crashed", "killed by signal")]
    [InlineData("exit 0", "program_crashed", "code 0")]
    [InlineData("echo '{rubbish'", "bad_answer", "{rubbish")]
    [InlineData("""echo '{"y": [1, 2]}'""", "bad_answer", "a list of 2 in place of 1")]
    [InlineData("""echo '{"y": [NaN]}'""", "not_a_number", "NaN")]
    [InlineData("printf '{'; cat /dev/zero", "bad_answer", "a line of over 16 MB")]
    [InlineData("cat /dev/zero >&2", "bad_answer", "printed over 256 MB")]
    public void A_failure_has_a_name_and_the_next_request_goes_to_a_new_process(
        string request,
        string status,
        string account
    )
    {
        double first = Id();
        ProgramFailure failure = Ask(request)!;

        Assert.Equal(status, failure.Status.Key());
        Assert.Contains(account, failure.Account, StringComparison.Ordinal);
        Assert.False(Processes.IsRunning($"{first}"));
        Assert.NotEqual(first, Id());
    }

    [Fact]
    public async Task A_hang_is_ended_with_all_that_it_started()
    {
        Id("sleep 200 & echo $! > helper; answer");

        Assert.Equal(SolveStatus.ProgramTimeout, Ask("wait", TimeSpan.FromMilliseconds(50))!.Status);
        await Eventually.True(() => !Processes.IsRunning(File.ReadAllText(folder["helper"]).Trim()));
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public void The_timeout_runs_from_when_a_new_process_reads_its_request()
    {
        folder.Write("slow", "");

        Assert.Equal(SolveStatus.ProgramTimeout, Ask("sleep 200", TimeSpan.FromMilliseconds(50))!.Status);
        Assert.True(Stopwatch.GetElapsedTime(created).TotalSeconds > 1);
    }

    [Theory]
    [InlineData("answer; exit 1", "answer")]
    [InlineData("answer", "[ -e stopped ] || { : > stopped; kill -TERM $$; }; answer")]
    public void A_process_that_left_or_was_stopped_from_outside_does_not_fail_the_draw(string first, string second) =>
        Assert.NotEqual(Id(first), Id(second));

    [Fact]
    public void A_second_answer_is_never_taken_for_the_next_draw()
    {
        Id("""printf '{"y": [1]}\n{"y": [2]}\n'""");

        Assert.Contains(
            "answered one request twice",
            Assert.Throws<BadInputException>(() => Id()).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_program_that_was_edited_is_not_started_again()
    {
        Id();
        folder.Write("model.sh", $"{Script}\n# edited");
        Ask("exit 1");

        Assert.Contains(
            "'model.sh' has changed",
            Assert.Throws<BadInputException>(() => Id()).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task Closing_ends_a_busy_process_without_failing_its_draw_and_starts_no_other()
    {
        double first = Id();
        Task<ProgramFailure?> asking = Task.Run(() => Ask(": > busy; sleep 200"));
        await Eventually.True(() => File.Exists(folder["busy"]));
        opening.Dispose();

        Assert.False(Processes.IsRunning($"{first}"));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => asking.Bounded());
        Assert.Throws<OperationCanceledException>(() => Id());
    }

    [Fact]
    public async Task A_program_that_ends_before_it_is_asked_keeps_its_last_words()
    {
        string[] words = ["/bin/sh", "-c", "echo no module >&2; exit 1"];
        using var process = new ProgramProcess(host.Command, words, folder.Root, new("m", _ => { }));
        await Eventually.True(() => process.HasExited);

        ProgramFailure? failure = process.Ask(
            "ask\n"u8,
            answer,
            Eventually.Bound,
            TestContext.Current.CancellationToken
        );
        Assert.Equal("exited with code 1 without answering. Its last words: no module", failure?.Account);
    }

    [Fact]
    public void A_flood_of_lines_is_cut_short_in_the_log()
    {
        Id("yes | head -n 30000; answer");

        Assert.Equal(ProgramLog.MaxLinesAnHour, log.Count(line => line == "m: y"));
        Assert.Single(log, line => line.Contains("leaves out the rest", StringComparison.Ordinal));
    }

    private ProgramFailure? Ask(string request, TimeSpan? timeout = null) =>
        host.Ask(
            Encoding.UTF8.GetBytes($"{request}\n"),
            answer,
            timeout ?? Eventually.Bound,
            TestContext.Current.CancellationToken
        );

    private double Id(string request = "answer")
    {
        Assert.Null(Ask(request));
        return answer.At(0)[0];
    }
}
