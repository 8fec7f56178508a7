using CD8Cluster.Models;
using CD8Cluster.Models.Language;

namespace CD8Cluster.Studies.Inputs;

/// <summary>Reads a model file of any supported format.</summary>
internal static class ModelLoader
{
    public static IModelSource Load(InputFile file, IInputFiles files)
    {
        var byName = new Dictionary<string, InputFile> { [file.Name] = file };
        return new ModelFile(new(file.Name, file.ReadText()), (path, at) =>
        {
            InputFile included = files.Open(path, byName[at.File], at);
            byName[included.Name] = included;
            return new(included.Name, included.ReadText());
        });
    }
}
