using System.Text.Json.Nodes;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Summaries;
using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.External;
using CD8Cluster.Studies.Data;
using CD8Cluster.Studies.Data.FirstRelease;
using CD8Cluster.Studies.Donors;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Petab;
using CD8Cluster.Studies.Programs;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies;

/// <summary>
/// Reads a study file and all that it names. Whatever is wrong with them is found here, before any work starts.
/// </summary>
internal static class StudyLoader
{
    private static readonly string[] TopKeys =
    [
        "data",
        "seed",
        "models",
        "compare",
        "priors",
        "values",
        "conditions",
        "per_donor",
        "doses",
        "observe",
        "summaries",
        "sampler",
        "solver",
        "validate",
        "sensitivity",
        "report",
        .. DataSettings.TopKeys,
    ];

    /// <summary>From the disk. The study may run its programs.</summary>
    public static Study Load(StudyRequest request) => Load(request, new DiskFiles(), allowed: null);

    /// <summary>From a run folder or the network. The study may run only programs that are already allowed.</summary>
    public static Study Load(StudyInputs inputs, AllowedPrograms? allowed = null) =>
        Load(inputs.Request, inputs.Files, allowed ?? AllowedPrograms.None);

    /// <summary>Every program in a study file, which is read no further: a worker needs no data.</summary>
    public static AllowedPrograms LoadPrograms(string path)
    {
        var files = new DiskFiles();
        InputFile file = files.Open(path, null);
        Section models = ReadRoot(file, []).Table("models");
        ProgramCommand[] commands =
        [
            .. models
                .Keys.Select(name => ProgramSettings.Read(name, models.Table(name), file, files)?.Command)
                .OfType<ProgramCommand>(),
        ];
        return commands.Length > 0
            ? AllowedPrograms.In(ModelOrigins.FolderOf(file), commands)
            : throw file.Location.Error(
                "no model here has a command, so there is nothing to allow. Leave out --allow."
            );
    }

    private static Study Load(StudyRequest request, IInputFiles files, AllowedPrograms? allowed)
    {
        InputFile file = files.Open(request.Path, null);
        Section root = ReadRoot(file, request.Settings);
        IReadOnlyList<ModelEntry> entries = ModelEntry.ReadAll(root);
        var origins = new ModelOrigins(entries, file, files, allowed);
        PetabStudy? petab = origins.ReadPetab(root, request.DataPath);

        (InputFile File, Section Keys)[] dataFiles = OpenData();
        InputFile? dataFile = dataFiles.FirstOrDefault().File;
        ObservedOutput[] observed = dataFile is null ? [] : ObservedOutput.ReadAll(root.Table("observe"));
        (double? relativeTolerance, SolverOptions solver) = SettingsReader.Solver(root.Table("solver"));
        IModelSource[] sources = petab is null ? origins.ReadSources(root) : [];
        var perDonor = new PerDonorSettings(root, entries);
        DoseSettings? doses = DoseSettings.Read(root);
        if (petab is not null && (!perDonor.IsEmpty || doses is not null))
        {
            throw file.Location.Error(
                "a PEtab problem brings its own conditions, so it takes neither [per_donor] nor [doses]. Remove them."
            );
        }

        var tableOptions = new TableOptions([.. observed.Select(output => output.Wanted)])
        {
            Conditions = [.. root.Table("conditions").Keys],
            ModelNames = sources.SelectMany(model => model.SettableNames).ToHashSet(),
            Covariates = perDonor.PossibleColumns(sources),
            NeedsDonors = !perDonor.IsEmpty,
            DonorsAreRealisations = origins.Dynamics.Any(own => own.IsRandom),
            ReadsDoses = doses is not null,
        };
        (DataSet? data, bool isAsFirstRelease) = ReadData(root, dataFiles, tableOptions, request.ReadsAsFirstRelease);
        doses?.Require(data);
        var builder = new ProblemBuilder(root, sources, observed, data, perDonor, doses);
        StudyModel[] models = [.. entries.Select(Build)];
        ISamplerMethod byDefault = petab is null ? SamplerMethods.Rejection : SamplerMethods.Likelihood;
        SamplerSettings? sampler =
            data is null && petab is null ? null : SettingsReader.Sampler(root.Table("sampler"), byDefault);
        foreach (StudyModel model in sampler is null ? [] : models)
        {
            RequireLikelihood(sampler!, model, observed, root.Table("sampler"));
            DonorLimits.Require(sampler!, model, root.Table("sampler"));
        }

        var doubts = new List<string>();
        SummarySet? summaries = SummaryRequest.Read(root, sampler, models, doubts.Add);
        models = Array.ConvertAll(models, model => model with { Summaries = summaries });
        var report = new ReportSettings(root.Table("report"), file.Location, HasOtherData());
        var packedRequest = new StudyRequest(file.Id, request.DataPath is null ? null : dataFile!.Id, request.Settings)
        {
            ReadsAsFirstRelease = isAsFirstRelease,
        };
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
            DeclaredUnits = petab?.ObservableIds
                ?? [.. observed.Where(output => output.Wanted.Unit is not null).Select(output => output.Name)],
            Account = petab is null ? [.. data?.Account ?? [], .. builder.Roll.Account] : [petab.Account],
            Data = data,
            Warnings =
            [
                .. data?.Warnings ?? [],
                .. builder.Warnings,
                .. origins.Warnings,
                .. doubts,
                .. report.Warnings(models),
            ],
            Inputs = new(packedRequest, files.Pack()),
            Resolved = WithoutEmptyTables(root.Resolved),
        };

        (InputFile, Section)[] OpenData()
        {
            if (request.DataPath is not { } path)
            {
                return DataSettings.OpenFiles(root, (section, key) => section.OpenFile(key, file, files));
            }

            InputFile given = files.Open(path, null);
            root.Resolved["data"] = given.Id;
            return [(given, root)];
        }

        // Whether the data are other than those that the study file names.
        bool HasOtherData() =>
            request.DataPath is null
                ? dataFile is not null && root["data"]?.At.File != file.Location.File
                : Path.GetFileName(root["data"]?.Value as string) != dataFile!.Id;

        StudyModel Build(ModelEntry entry, int index)
        {
            SolverOptions options = solver with { Dynamics = origins.Dynamics[index] };
            StudyModel built = petab?.Build(index, entry, options) ?? builder.Build(entry, sources[index], options);
            return origins.Dynamics[index] is ProgramDynamics program
                ? ProgramSource.WithSubjects(built, program)
                : built;
        }
    }

    private static Section ReadRoot(InputFile file, IEnumerable<string> settings)
    {
        SettingTable table = ReadSettings(file);
        foreach (string setting in settings)
        {
            TomlReader.Apply(table, setting);
        }

        return new Section("", file.Location, table, []).Allow(TopKeys);
    }

    private static (DataSet? Data, bool IsAsFirstRelease) ReadData(
        Section root,
        (InputFile File, Section Keys)[] files,
        TableOptions options,
        bool asFirstRelease
    )
    {
        if (files.Length == 0)
        {
            return DataSettings.TopKeys.FirstOrDefault(root.Has) is { } key && !root.Has("observe")
                ? throw root.Error(
                    key,
                    $"'{key}' says how to read a data file, but the study names none. Remove it, or add data."
                )
                : (null, false);
        }

        DataSource[] tables = DataSettings.Sources(root, files, options);
        DataSet? asThen =
            asFirstRelease && !DataSettings.TopKeys.Any(root.Has)
                ? FirstReleaseData.IfDifferent(tables[0], ReadToday)
                : null;
        return (asThen ?? ReadToday(), asThen is not null);

        DataSet ReadToday() => DataSet.Read(tables, options.Outputs.Select(output => output.Name));
    }

    private static void RequireLikelihood(
        SamplerSettings sampler,
        StudyModel model,
        ObservedOutput[] observed,
        Section section
    )
    {
        if (sampler.Method.UsesLikelihood && model.IsRandom)
        {
            throw section.Error(
                "method",
                $"the model '{model.Name}' is random, so one solve does not give its likelihood. "
                    + "Use method = \"smc\" or \"rejection\"."
            );
        }

        if (sampler.Method.UsesLikelihood && Array.Find(observed, output => !output.Noise.HasDensity) is { } exact)
        {
            throw exact.Section.Error(
                "noise",
                $"'{exact.Name}' has no noise, and so no likelihood. Give it a noise, or use method = \"smc\"."
            );
        }
    }

    private static SettingTable ReadSettings(InputFile file)
    {
        if (Path.GetExtension(file.Id) is ".model" or ".xml" or ".sbml" or ".csv")
        {
            throw file.Location.Error(
                "this is not a study. A study is a TOML file that names the models and the data; "
                    + "`cd8 init DIR` writes an example."
            );
        }

        return PetabProblem.IsPetab(file.Id)
            ? PetabStudy.SettingsFor(file, ModelEntry.MaxNameLength)
            : TomlReader.Read(file);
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
