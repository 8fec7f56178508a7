using System.Text;
using CD8Cluster.Runs.Trials;
using CD8Cluster.Simulation;
using CD8Cluster.Storage;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Settings;
using CD8Cluster.Studies.Tables;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Studies;

public sealed class StudyFileTests : IDisposable
{
    private const string Valid = """
        data = "data.csv"
        [models.decay]
        file = "décroissance λ.model"
        [priors]
        "σ" = "uniform(0.1, 1)"
        [observe.x]
        noise = "normal"
        sd = "σ"
        [sampler]
        tolerance = 0.5
        max_time = "1h30m"
        """;

    private readonly TempFolder folder = new();

    public StudyFileTests()
    {
        folder.Write("my study/décroissance λ.model", "rate ~ uniform(0, 2)\r\nx' = -rate * x\r\nx(0) = 1\r\n");
        folder.Write("my study/data.csv", "day,x\n1,0.5");
    }

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    public void A_study_saved_on_Windows_is_the_same_study(string encoding)
    {
        string plain = StudyChanges.Fingerprint(Load(Valid));
        File.WriteAllText(
            folder["my study/study.toml"],
            $"# café\r\n{Valid.ReplaceLineEndings("\r\n")}",
            Encoding.GetEncoding(encoding)
        );
        Study study = MemoryRun.Load(folder["my study/study.toml"]);
        Assert.Equal(plain, StudyChanges.Fingerprint(study));
        Assert.Equal(["rate", "σ"], study.Models[0].Problem.ParameterNames);
        Assert.Equal(TimeSpan.FromMinutes(90), study.Sampler!.MaxTime);
    }

    [Fact]
    public void A_packed_study_loads_with_no_files_on_disk()
    {
        Study study = MemoryRun.Load(
            folder.Write("my study/study.toml", Valid),
            folder.Write("elsewhere/data.csv", "day,x\n2,0.25"),
            "sampler.tolerance=0.25"
        );
        Directory.Delete(folder["my study"], recursive: true);
        Study copy = StudyLoader.Load(StudyInputs.From(study.Blob));
        Assert.Equal(
            (StudyChanges.Fingerprint(study), 0.25, 0.25),
            (StudyChanges.Fingerprint(copy), copy.Sampler!.Tolerance, copy.Models[0].Compiled.Data.Single())
        );
    }

    [Theory]
    [InlineData("tolerance =", "tolerence =", "study.toml:10:1", "Did you mean 'tolerance'?")]
    [InlineData("[sampler]", "[samplr]", "study.toml:9:2", "Did you mean 'sampler'?")]
    [InlineData("0.5", "-1", "study.toml:10:1", "is -1, but must be a number, 0 or more")]
    [InlineData("0.5", "\"0.5\"", "study.toml:10:1", "must be a number")]
    [InlineData("0.5", "0,5", "study.toml:10:", "not valid TOML")]
    [InlineData("0.5", "nan", "study.toml:10:1", "must be a number")]
    [InlineData("tolerance = 0.5", "", "study.toml:9:2", "give draws")]
    [InlineData("\"normal\"", "\"normall\"", "study.toml:7:1", "Did you mean 'normal'?")]
    [InlineData("sd = \"σ\"", "scale = \"σ\"", "study.toml:8:1", "takes one of: variance, sd")]
    [InlineData("sd = \"σ\"", "sd = \"noise_level\"", "study.toml:8:1", "give it a prior under [priors]")]
    [InlineData("\"σ\" =", "rte = \"uniform(0, 1)\"\n\"σ\" =", "study.toml:5:1", "Did you mean 'rate'?")]
    [InlineData("uniform(0.1, 1)", "truncate(normal(0, 1), 1e7, inf)", "study.toml:2:2", "nothing is left")]
    [InlineData("data.csv", "date.csv", "study.toml:1:1", "Did you mean 'data.csv'?")]
    [InlineData("data.csv", "C:\\Users\\data.csv", "study.toml:1:", "/ in place of \\")]
    [InlineData("1h30m", "soon", "study.toml:11:1", "\"30m\"")]
    public void A_mistake_is_placed_and_explained(string from, string to, string place, string explanation)
    {
        string message = Assert
            .Throws<BadInputException>(() => Load(Valid.Replace(from, to, StringComparison.Ordinal)))
            .Message;
        Assert.Contains(place, message, StringComparison.Ordinal);
        Assert.Contains(explanation, message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_shared_prior_reaches_only_the_models_that_have_the_name()
    {
        Study study = MemoryRun.Load(
            Paths.Example("yfv/study.toml"),
            null,
            "priors.g_e=integer(1, 20)",
            "models.dpm.values.N_c=500",
            "priors.spare=normal(0, 1)"
        );
        Assert.Equal(["sigma2", "spare"], study.Models[0].Problem.ParameterNames.SkipWhile(name => name != "sigma2"));
        Assert.DoesNotContain("N_c", study.Models[0].Problem.ParameterNames);
        Assert.Equal(96 + (2 * 9), study.Models[1].Baseline.Equations.States.Count);
        Assert.Contains("'spare' has a prior, but neither", Assert.Single(study.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void Percentages_given_for_a_fraction_are_refused_until_declared()
    {
        string data = folder.Write("percent.csv", "donor,day,f8\nA,11,0.7\nA,30,4.0");
        Study study = MemoryRun.Load(Paths.Example("yfv/study.toml"), data, "compare=['dpm']");
        Assert.Matches(
            "percent.csv:3:3: f8 is 4, but the model gives fractions.*unit = \"percent\"",
            Assert.Throws<BadInputException>(() => Preflight.Run(study)).Message
        );
        Assert.Empty(
            Preflight
                .Run(
                    MemoryRun.Load(Paths.Example("yfv/study.toml"), data, "compare=['dpm']", "observe.f8.unit=percent")
                )
                .Warnings
        );
    }

    [Fact]
    public void A_touchy_model_is_given_a_tighter_tolerance_than_a_smooth_one()
    {
        Study study = MemoryRun.Toy(
            ["k ~ uniform(1, 2)\nx' = -k * x / 50\nx(0) = 1", "k ~ uniform(1, 2)\nx' = k * y\ny' = -k * x\nx(0) = 1"],
            "day,x\n100,0.5",
            "[observe.x]\n[sampler]\ntolerance = 0.2"
        );
        IReadOnlyDictionary<string, Accuracy> chosen = Preflight.Run(study).Accuracies;
        Assert.InRange(chosen["m1"].RelativeTolerance, 0, chosen["m0"].RelativeTolerance / 20);
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public void A_mutated_study_loads_or_is_diagnosed()
    {
        int loaded = 0;
        string[] awkward =
        [
            "\"",
            "[",
            "]",
            "[[",
            "{",
            "}",
            "=",
            ".",
            "\n",
            "#",
            "-1",
            "1e999",
            "99999999999999999999",
            "true",
            "[]",
            "{}",
            "1979-05-27",
            "\\",
            "\\u0000",
            "'",
            " ",
        ];
        Mutations
            .Of(Valid, awkward)
            .Check(3000, text =>
            {
                Exception? error = Record.Exception(() => Load(text));
                loaded += error is null ? 1 : 0;
                Assert.True(error is null or BadInputException, error?.ToString());
            });
        Assert.InRange(loaded, 30, 2900);
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public void Sizes_past_the_limits_are_refused()
    {
        string axis = $"[{string.Join(',', Enumerable.Range(1, 40))}]";
        Assert.Contains(
            "the limit is 1000",
            Refusal(() =>
                Sweep.Read(
                    folder.Write("s.toml", $"study = 's.toml'\n[grid]\nseed = {axis}\nsampler.accept = {axis}"),
                    []
                )
            ),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "not valid TOML",
            Refusal(() => Load($"a = {new string('[', 200_000)}")),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "more than 1000000 rows",
            Refusal(() =>
                Grid.Read(new("a", "a", Encoding.UTF8.GetBytes(string.Concat(Enumerable.Repeat("1\n", 1_000_005)))))
            ),
            StringComparison.Ordinal
        );
        using (FileStream huge = File.Create(folder["huge.csv"]))
        {
            huge.SetLength(InputFile.MaxBytes + 1);
        }

        Assert.Contains(
            "limit of 64 MB",
            Refusal(() => new DiskFiles().Open(folder["huge.csv"], null)),
            StringComparison.Ordinal
        );

        static string Refusal(Action act) => Assert.Throws<BadInputException>(act).Message;
    }

    [Theory]
    [InlineData("90", 90)]
    [InlineData("0.5s", 0.5)]
    [InlineData("1d 12h", 129_600)]
    [InlineData("08:00:30", 28_830)]
    public void Durations_are_read(string text, double seconds) =>
        Assert.Equal(seconds, Duration.Parse(text)!.Value.TotalSeconds);

    private Study Load(string text) => MemoryRun.Load(folder.Write("my study/study.toml", text));
}
