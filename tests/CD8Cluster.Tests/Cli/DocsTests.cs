using System.Text.RegularExpressions;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Runs.Trials;
using CD8Cluster.Simulation;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Cli;

/// <summary>Keeps the README and the docs true to the product.</summary>
public partial class DocsTests
{
    private const string FromCheckout = "dotnet run -c Release --project src/CD8Cluster.Cli -- ";
    private static readonly string[] Pages =
    [
        "README.md",
        .. Directory
            .GetFiles(Path.Combine(Paths.Root, "docs"), "*.md")
            .Select(path => $"docs/{Path.GetFileName(path)}"),
    ];

    // Building and testing are left to CI itself, which runs the README's other commands.
    [Theory]
    [InlineData("README.md")]
    [InlineData("docs/tutorial.md")]
    [InlineData("docs/pyabc.md")]
    [Trait("Tier", "Slow")]
    public async Task The_commands_run_in_order(string page)
    {
        using TempFolder folder = WithExample("examples/yfv");
        int commands = 0;
        var printed = new HashSet<string>();
        foreach ((string kind, string text) in Blocks(page))
        {
            if (kind == "output")
            {
                Assert.All(Shapes(text), line => Assert.Contains(line, printed));
            }

            if (kind.Split("file=") is [_, var name])
            {
                folder.Write(name, text);
            }

            foreach (
                string line in text.Replace(FromCheckout, "cd8 ", StringComparison.Ordinal)
                    .Split('\n')
                    .Where(line => kind == "sh" && line.StartsWith("cd8 ", StringComparison.Ordinal))
            )
            {
                Cd8Result result = (await Cd8Process.RunAsync(folder.Root, Arguments(line))).Expect(0);
                printed.UnionWith(Shapes(result.Output + result.Error));
                commands++;
            }
        }

        Assert.InRange(commands, 3, 30);
    }

    [Fact]
    public void Every_model_snippet_solves() => Assert.All(AllBlocks("model"), text =>
        {
            IModelSource source = TestModel.Parse(text);
            var solver = new TrajectorySolver(TestModel.Simulator(source, new()), [30]);
            solver.Solve(new JointPrior(source.Priors).Sample(new(1, 1), 1), 1);
            Assert.Equal(SolveStatus.Solved, solver.Status(0));
        });

    [Fact]
    public void Every_data_snippet_reads() =>
        Assert.All(AllBlocks("csv"), text => Assert.InRange(TestTable.Read(text).Measurements.Count, 3, 20));

    // A snippet that is part of a study is tried in the example's place.
    [Fact]
    public void Every_snippet_about_donors_loads()
    {
        const string Model = "ka = 1\ncl = 1\ndose = 1\nspecies gut = dose\ngut -> ; (ka + cl) * gut\noutput y = gut";
        const string Data = "ID,TIME,Wt,Dose,AMT,y\n1,0,60,4,5,.\n1,1,60,4,.,2";
        string[] snippets = [.. AllBlocks("toml").Where(IsAboutDonors)];
        Assert.Equal(2, snippets.Length);
        Assert.Empty(
            MemoryRun.Toy([Model], Data, $"{string.Concat(snippets)}[observe.y]\n[sampler]\ntolerance = 1").Warnings
        );
        Assert.Empty(Preflight.Run(MemoryRun.Load(Paths.Example("prime-boost/study.toml"))).Warnings);
    }

    [Fact]
    public void Every_study_and_sweep_snippet_loads()
    {
        using TempFolder folder = WithExample(".");
        string example = File.ReadAllText(folder["study.toml"]).Split("[sensitivity]")[0].Split("[report]")[0];
        string conditions = folder.Write("conditions.csv", "condition,day,f8\nprimary,11,0.01\nboost,11,0.1");
        Assert.All(
            AllBlocks("toml")
                .Where(text =>
                    !text.Contains(".yaml", StringComparison.Ordinal)
                    && !text.Contains(".xml", StringComparison.Ordinal)
                    && !text.Contains("mine.csv", StringComparison.Ordinal)
                    && !text.Contains("model.py", StringComparison.Ordinal)
                    && !IsAboutDonors(text)
                ),
            text =>
            {
                if (text.StartsWith("study =", StringComparison.Ordinal))
                {
                    Assert.All(Sweep.Read(folder.Write("snippet.toml", text), []).Cells, cell =>
                        Assert.NotNull(StudyLoader.Load(cell.Request).Sampler)
                    );
                    return;
                }

                string study = folder.Write(
                    "snippet.toml",
                    text.Contains("[models.", StringComparison.Ordinal) ? text : example + text
                );
                Assert.Empty(
                    MemoryRun
                        .Load(study, text.Contains("[conditions.", StringComparison.Ordinal) ? conditions : null)
                        .Warnings
                );
            }
        );
    }

    [Fact]
    public void Every_example_loads()
    {
        Assert.All(Directory.GetFiles(Paths.Example(""), "study.toml", SearchOption.AllDirectories), path =>
            Assert.Empty(MemoryRun.Load(path).Warnings)
        );
        Assert.Equal(
            9,
            Sweep.Read(Paths.Example("yfv/sweep.toml"), []).Cells.Select(cell => StudyLoader.Load(cell.Request)).Count()
        );
    }

    [Fact]
    public void Every_link_leads_to_a_file_and_a_heading() => Assert.All(Pages, page =>
        {
            foreach (Match link in Link().Matches(File.ReadAllText(Path.Combine(Paths.Root, page))))
            {
                string target = Path.Combine(
                    Paths.Root,
                    Path.GetDirectoryName(page)!,
                    link.Groups[1].Length > 0 ? link.Groups[1].Value : Path.GetFileName(page)
                );
                Assert.True(Path.Exists(target), $"{page} links to {target}");
                Assert.True(
                    !link.Groups[2].Success
                        || File.ReadLines(target)
                            .Any(line => line.StartsWith('#') && Anchor(line) == link.Groups[2].Value),
                    $"{page} links to {link.Value}"
                );
            }

            static string Anchor(string heading) =>
                string.Concat(
                        heading
                            .TrimStart('#', ' ')
                            .ToLowerInvariant()
                            .Where(letter => char.IsLetterOrDigit(letter) || letter is ' ' or '-' or '_')
                    )
                    .Replace(' ', '-');
        });

    [Fact]
    public void Every_warning_in_the_manual_is_in_the_product()
    {
        IEnumerable<string> files = Directory.GetFiles(
            Path.Combine(Paths.Root, "src"),
            "*.cs",
            SearchOption.AllDirectories
        );
        string source = Regex.Replace(string.Concat(files.Select(File.ReadAllText)), "\"\\s*\\+\\s*\\$?\"", "");
        string[] phrases =
        [
            .. from line in File.ReadLines(Path.Combine(Paths.Root, "docs", "warnings.md"))
            where line.StartsWith("| `", StringComparison.Ordinal)
            from cell in line.Split('|')[1..3]
            where cell.StartsWith(" `", StringComparison.Ordinal) && cell.EndsWith("` ", StringComparison.Ordinal)
            from phrase in cell.Trim(' ', '`').Split("`, `")
            select phrase,
        ];
        Assert.InRange(phrases.Length, 30, 200);
        Assert.All(phrases, phrase => Assert.True(source.Contains(phrase, StringComparison.Ordinal), phrase));
    }

    // The figures depend on the machine's maths library, so only the words and the places of numbers are compared.
    private static IEnumerable<string> Shapes(string text) =>
        text.Split('\n')
            .Select(line =>
                Regex
                    .Replace(line, @"[-\d][-\d.,e]*|\s+", match => char.IsWhiteSpace(match.Value[0]) ? " " : "#")
                    .Trim()
            );

    private static TempFolder WithExample(string place)
    {
        var folder = new TempFolder();
        foreach (string file in Directory.GetFiles(Paths.Example("yfv")))
        {
            folder.Write(Path.Combine(place, Path.GetFileName(file)), File.ReadAllText(file));
        }

        return folder;
    }

    private static string[] Arguments(string line) =>
        [.. System.CommandLine.Parsing.CommandLineParser.SplitCommandLine(line.Split('#')[0]).Skip(1)];

    private static IEnumerable<(string Kind, string Text)> Blocks(string page) =>
        Block()
            .Matches(File.ReadAllText(Path.Combine(Paths.Root, page)))
            .Select(block => (block.Groups[1].Value, block.Groups[2].Value));

    private static bool IsAboutDonors(string text) =>
        text.Contains("[per_donor]", StringComparison.Ordinal) || text.Contains("[doses]", StringComparison.Ordinal);

    private static string[] AllBlocks(string language)
    {
        string[] found =
        [
            .. Pages
                .SelectMany(Blocks)
                .Where(block => block.Kind.Split(' ')[0] == language)
                .Select(block => block.Text),
        ];
        Assert.NotEmpty(found);
        return found;
    }

    [GeneratedRegex(@"^```([^\n]*)\n(.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex Block();

    [GeneratedRegex(@"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)")]
    private static partial Regex Link();
}
