using System.Reflection.Metadata;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using CD8Cluster.Analyses.Checks;
using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Noise;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Reports.Export;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.External;
using CD8Cluster.Studies.Data.Layouts;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests;

/// <summary>Holds the layers of docs/architecture.md, by what each compiled assembly really refers to.</summary>
public class ArchitectureTests
{
    private static readonly string[] Layers =
    [
        "Models",
        "Simulation",
        "Inference",
        "Studies",
        "Storage",
        "Analyses",
        "Actors",
        "Reports",
        "Runs",
        "Cli",
    ];

    [Fact]
    public void Every_project_is_a_layer_and_has_a_folder_of_tests()
    {
        IEnumerable<string> projects = Directory
            .GetDirectories(Path.Combine(Paths.Root, "src"))
            .Select(path => Path.GetExtension(path)[1..]);
        Assert.Equal(Layers.Order(), projects.Order());
        Assert.All(Layers, layer =>
            Assert.True(Directory.Exists(Path.Combine(Paths.Root, "tests", "CD8Cluster.Tests", layer)), layer)
        );
    }

    [Fact]
    public void A_project_refers_only_to_those_above_it() => Assert.All(Layers.Index(), layer =>
        {
            string project = File.ReadAllText(
                Path.Combine(Paths.Root, "src", $"CD8Cluster.{layer.Item}", $"CD8Cluster.{layer.Item}.csproj")
            );
            Assert.DoesNotContain(Layers[layer.Index..], later =>
                project.Contains($"CD8Cluster.{later}.csproj", StringComparison.Ordinal)
            );
        });

    [Theory]
    [InlineData(
        "Inference",
        @"^(System\.IO\.(File|Directory|Path)|System\.(DateTime|Random|Diagnostics\.Stopwatch|Net)|Akka)"
    )]
    [InlineData("Inference", @"^CD8Cluster\.Simulation\.(Ode|Kernels|Algebra)")]
    [InlineData("Studies", @"^(Parquet|Akka)")]
    [InlineData("Actors", @"^CD8Cluster\.(Studies|Storage|Analyses|Inference\.(?!Jobs\.))")]
    [InlineData("Reports", @"^(MathNet|Akka|CD8Cluster\.(Actors|Inference\.(Jobs|Priors|Fitting)|Storage\.Journals))")]
    [InlineData("Reports", @"^CD8Cluster\.(Inference\.Stages\.(?!Effort)|Simulation\.(?!SolveStatus))")]
    [InlineData(
        "Reports",
        @"\.(Weighted|GroupedSample|Gaussian|ModelProbabilities|PosteriorShape|Summariser|Predictor)$"
    )]
    public void A_layer_keeps_to_its_job(string layer, string forbidden) =>
        Assert.DoesNotContain(TypesUsedBy(layer), type => Regex.IsMatch(type, forbidden));

    [Fact]
    public void Nothing_outside_inference_names_a_sampler_or_its_stages() =>
        Assert.All(Layers[3..], layer =>
            Assert.DoesNotContain(TypesUsedBy(layer), type =>
                Regex.IsMatch(type, @"^CD8Cluster\.Inference\.Samplers\.(Rejection|Smc|Tempering)\.")
            )
        );

    [Fact]
    public void Every_implementation_of_a_seam_is_registered()
    {
        // A program is chosen by its command, and not by a name.
        AssertRegistered([
            .. Simulators.All,
            (IDynamics)RuntimeHelpers.GetUninitializedObject(typeof(ProgramDynamics)),
        ]);
        AssertRegistered(PriorFamilies.All);
        AssertRegistered(NoiseModels.All);
        AssertRegistered(DistanceMeasures.All);
        AssertRegistered(SamplerMethods.All);
        AssertRegistered(RunChecks.All);
        AssertRegistered(TableLayouts.All);
        AssertRegistered(ExportFormats.All);
        IEnumerable<string> kinds = Implementations<Stage>()
            .Select(type => ((Stage)RuntimeHelpers.GetUninitializedObject(type)).Kind);
        Assert.Equal(StageCodec.Kinds.Order(), kinds.Distinct().Order());
    }

    private static IEnumerable<Type> Implementations<T>() =>
        typeof(T).Assembly.GetTypes().Where(type => type.IsAssignableTo(typeof(T)) && !type.IsAbstract);

    private static void AssertRegistered<T>(IEnumerable<T> registered)
        where T : notnull =>
        Assert.Equal(
            Implementations<T>().Select(type => type.Name).Order(),
            registered.Select(own => own.GetType().Name).Distinct().Order()
        );

    private static string[] TypesUsedBy(string layer)
    {
        string file = layer == "Cli" ? "cd8.dll" : $"CD8Cluster.{layer}.dll";
        using var assembly = new System.Reflection.PortableExecutable.PEReader(
            File.OpenRead(Path.Combine(AppContext.BaseDirectory, file))
        );
        MetadataReader metadata = assembly.GetMetadataReader();
        string[] types =
        [
            .. metadata
                .TypeReferences.Select(metadata.GetTypeReference)
                .Select(type => $"{metadata.GetString(type.Namespace)}.{metadata.GetString(type.Name)}"),
        ];
        Assert.Contains("System.Object", types);
        return types;
    }
}
