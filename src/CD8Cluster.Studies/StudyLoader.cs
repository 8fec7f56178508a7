using System.Text.Json.Nodes;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Studies.Data;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Petab;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies;

/// <summary>Reads a study file and all that it names. Whatever is wrong with them is found here, before any work starts.</summary>
internal static class StudyLoader
{
    private const int MostModels = 200, LongestModelName = 60;

    public static Study Load(StudyRequest request) => Load(request, new DiskFiles());

    public static Study Load(StudyInputs inputs) => Load(inputs.Request, inputs.Files);

    private static Study Load(StudyRequest request, IInputFiles files)
    {
        InputFile file = files.Open(request.Path, null);
        SettingTable table = ReadSettings(file);
        foreach (string setting in request.Settings)
        {
            TomlReader.Apply(table, setting);
        }

        Section root = new Section("", file.Location, table, []).Allow("data", "seed", "models", "compare", "priors", "values", "conditions", "observe", "sampler", "solver", "validate", "sensitivity", "report");
        Section[] sections = ModelSections(root, out string[] names, out double[] probabilities);
        InputFile[] modelFiles = [.. sections.Select(section => OpenNamed(section, "file"))];
        PetabStudy? petab = PetabStudy.Read(root, modelFiles, request.DataPath, files);
        InputFile? dataFile = request.DataPath is { } path ? files.Open(path, null) : root["data"] is null ? null : OpenNamed(root, "data");
        ObservedOutput[] observed = dataFile is null ? [] : ObservedOutput.ReadAll(root.Table("observe"));
        DataSet? data = dataFile is null ? null : DataSet.Read(dataFile, [.. observed.Select(output => output.Name)], [.. observed.Where(output => output.Unit == "percent").Select(output => output.Name)]);
        root.Resolved["data"] = dataFile?.Id;

        (double? relativeTolerance, SolverOptions solver) = SettingsReader.Solver(root.Table("solver"));
        IModelSource[] sources = petab is null ? [.. modelFiles.Select(model => ModelLoader.Load(model, files))] : [];
        var builder = new ProblemBuilder(root, sources, observed, data);
        StudyModel[] models = [.. names.Select((name, index) =>
            petab?.Build(index, name, probabilities[index], sections[index], solver) ?? builder.Build(name, probabilities[index], sections[index], sources[index], solver))];

        SamplerSettings? sampler = data is null && petab is null ? null : SettingsReader.Sampler(root.Table("sampler"), defaultMethod: petab is null ? "rejection" : "likelihood");
        if (sampler?.Method == SamplerMethod.Likelihood && observed.FirstOrDefault(output => output.Noise == NoiseKind.None) is { } exact)
        {
            throw exact.Section.Error("noise", $"'{exact.Name}' has no noise, and so no likelihood. Give it a noise, or use method = \"smc\".");
        }

        bool hasOtherData = request.DataPath is null ? root["data"]?.At.File != file.Location.File && dataFile is not null : Path.GetFileName(root["data"]?.Value as string) != dataFile!.Id;
        var report = new ReportSettings(root.Table("report"), file.Location, hasOtherData);
        return new()
        {
            Name = file.Name,
            Seed = root.Whole("seed", 0, long.MaxValue, 1)!.Value,
            Models = models,
            Sampler = sampler,
            Validation = SettingsReader.Validation(root.Table("validate")),
            Sensitivity = new(root.Table("sensitivity")),
            Report = report,
            RelativeTolerance = relativeTolerance,
            DeclaredUnits = petab?.ObservableIds ?? [.. observed.Where(output => output.Unit is not null).Select(output => output.Name)],
            Account = petab is null ? data?.Account ?? [] : [petab.Account],
            Warnings = [.. builder.Warnings, .. report.Warnings(models)],
            Inputs = new(new(file.Id, request.DataPath is null ? null : dataFile!.Id, request.Settings), files.Pack()),
            Resolved = WithoutEmptyTables(root.Resolved),
        };

        InputFile OpenNamed(Section section, string key)
        {
            InputFile named = files.Open(section.Text(key) ?? throw section.Missing(key, "\"my.model\""), file, section.Locate(key));
            section.Resolved[key] = named.Id;
            return named;
        }
    }

    private static SettingTable ReadSettings(InputFile file) => Path.GetExtension(file.Id) is ".model" or ".xml" or ".sbml" or ".csv"
        ? throw file.Location.Error("this is not a study. A study is a TOML file that names the models and the data; `cd8 init DIR` writes an example.")
        : PetabProblem.IsPetab(file.Id) ? PetabStudy.SettingsFor(file, LongestModelName)
        : TomlReader.Read(file);

    private static Section[] ModelSections(Section root, out string[] names, out double[] probabilities)
    {
        Section models = root.Table("models");
        names = root.Texts("compare") ?? [.. models.Keys];
        if (names.Except(models.Keys).FirstOrDefault() is { } unknown)
        {
            throw root.Error("compare", $"the study has no model '{unknown}'.{Suggestions.For(unknown, models.Keys)}");
        }

        if (names.Length is 0 or > MostModels)
        {
            throw models.At.Error($"the study has {names.Length} models, but needs from 1 to {MostModels}. Each is a table such as [models.mine] with a line file = \"my.model\".");
        }

        // Each names a file, and some file systems ignore case.
        var seen = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        if (names.FirstOrDefault(name => name.Length is 0 or > LongestModelName || name.Any(char.IsControl) || !seen.Add(name)) is { } bad)
        {
            throw models.Error(bad, $"the model name {Setting.Key(bad)} must have 1 to {LongestModelName} printable characters, and differ from the others in more than case.");
        }

        Section[] sections = [.. names.Select(name => models.Table(name).Allow("file", "prior_probability", "priors", "values"))];
        double?[] given = [.. sections.Select(section => section.Number("prior_probability", "a positive number", weight => weight is > 1e-300 and < 1e300))];
        if (given.Any(weight => weight is not null) && Array.IndexOf(given, null) is >= 0 and var lacking)
        {
            throw sections[lacking].At.Error($"the model '{names[lacking]}' has no prior_probability, but another has. Give one to every model, or to none.");
        }

        probabilities = [.. given.Select(weight => (weight ?? 1) / given.Sum(other => other ?? 1))];
        return sections;
    }

    private static JsonObject WithoutEmptyTables(JsonObject table)
    {
        foreach ((string key, JsonNode? value) in table.ToList())
        {
            if (value is null || (value is JsonObject inner && WithoutEmptyTables(inner).Count == 0))
            {
                table.Remove(key);
            }
        }

        return table;
    }
}
