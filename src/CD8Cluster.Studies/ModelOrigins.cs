using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Petab;
using CD8Cluster.Studies.Programs;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies;

/// <summary>Where each of a study's models comes from: a file, or a program.</summary>
internal sealed class ModelOrigins
{
    private readonly IReadOnlyList<ModelEntry> entries;
    private readonly IInputFiles files;
    private readonly ProgramSettings?[] programs;
    private readonly InputFile?[] modelFiles;

    /// <summary>Where <paramref name="allowed"/> is null, the study is from the disk, and may run its own programs.</summary>
    public ModelOrigins(IReadOnlyList<ModelEntry> entries, InputFile study, IInputFiles files, AllowedPrograms? allowed)
    {
        this.entries = entries;
        this.files = files;
        programs = [.. entries.Select(entry => ProgramSettings.Read(entry.Name, entry.Section, study, files))];
        modelFiles =
        [
            .. entries.Zip(programs, (entry, program) =>
                program is null ? entry.Section.OpenFile("file", study, files) : null
            ),
        ];
        Warnings = allowed is null ? [.. Programs.SelectMany(program => program.Warnings(FolderOf(study)))] : [];
        AllowedPrograms runnable = allowed
            ?? AllowedPrograms.In(FolderOf(study), Programs.Select(program => program.Command));
        Dynamics =
        [
            .. entries.Zip(programs, (entry, program) =>
                program?.Dynamics(runnable) ?? SettingsReader.Dynamics(entry.Section)
            ),
        ];
    }

    /// <summary>One for each model.</summary>
    public IReadOnlyList<IDynamics> Dynamics { get; }

    public IReadOnlyList<string> Warnings { get; }

    private IEnumerable<ProgramSettings> Programs => programs.OfType<ProgramSettings>();

    public static string FolderOf(InputFile study) => Path.GetDirectoryName(Path.GetFullPath(study.Name))!;

    /// <summary>Null unless the models are PEtab problems.</summary>
    public PetabStudy? ReadPetab(Section root, string? dataPath)
    {
        PetabStudy? petab = PetabStudy.Read(root, [.. modelFiles.OfType<InputFile>()], dataPath, files);
        return petab is not null && Programs.FirstOrDefault() is { } program
            ? throw program.Command.Error("cannot share the data of a PEtab problem. Give every model as one, or none.")
            : petab;
    }

    /// <summary>For models that are not PEtab problems.</summary>
    public IModelSource[] ReadSources(Section root) =>
        [
            .. entries.Select(
                (entry, index) =>
                    programs[index] is { } program
                        ? new ProgramSource(program, entry.Section, root)
                        : ModelLoader.Load(modelFiles[index]!, files)
            ),
        ];
}
